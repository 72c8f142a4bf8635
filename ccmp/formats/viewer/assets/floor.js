// The still picture under the robots. It overhangs the view, so a small pan only slides it.

const OVERHANG = 160; // pixels
const ARROW_SPACING = 110; // pixels

class FloorPicture {
  #drawn = null;

  constructor(ground, heat, camera, theme) {
    Object.assign(this, { ground, heat, camera, theme });
  }

  show(layer) {
    const { camera } = this;
    const look = [layer, this.theme.dark, camera.scale, camera.width, camera.height, devicePixelRatio].join();
    const origin = camera.toScreen([0, 0]);
    const slide = () => origin.map((pixels, axis) => pixels - this.#drawn.origin[axis]);
    if (look !== this.#drawn?.look || slide().some((pixels) => Math.abs(pixels) > OVERHANG)) {
      this.#drawn = { look, origin };
      this.#draw(camera.begin(byId("floor"), OVERHANG), layer);
      this.heat.showKey(layer, this.theme);
    }
    byId("floor").style.transform = `translate(${slide().map((pixels) => `${pixels - OVERHANG}px`)})`;
  }

  #draw(pen, layer) {
    const { ground, theme, camera } = this;
    const [pixel, view] = [1 / camera.scale, camera.view(OVERHANG)];
    const inView = (items) => items.filter(({ bounds }) => overlap(bounds, view));
    const [roads, areas] = [inView(ground.roads), inView(Object.values(ground.areas).flat())];
    fillPath(pen, ground.floor.path, theme.colour("floor"));
    strokePath(pen, ground.floor.path, theme.colour("wall"), 1.5 * pixel);
    for (const { path } of inView(ground.obstacles)) fillPath(pen, path, theme.colour("obstacle"));
    for (const { path } of roads) strokePath(pen, path, theme.colour("road"), Math.max(2 * ground.radius, pixel));
    for (const area of areas) this.#drawArea(pen, area, layer);
    if (layer !== "floor") this.heat.draw(pen, layer, { theme, pixel, view });
    if (ground.radius > 2.5 * pixel) {
      const colour = theme.colour(layer === "traffic" ? "floor" : "arrow");
      for (const road of roads) strokePath(pen, this.#arrows(road, pixel), colour, 1.2 * pixel);
    }
    drawNames(pen, areas, { ground, roads, theme, pixel });
  }

  #drawArea(pen, { kind, path, bounds }, layer) {
    const { theme, camera } = this;
    const isBackdrop = kind.key === "shelves";
    pen.globalAlpha = isBackdrop && layer !== "floor" ? 0.4 : 1;
    fillPath(pen, path, theme.colour(kind.colour));
    if (!isBackdrop || (bounds.right - bounds.left) * camera.scale > 8) {
      strokePath(pen, path, theme.colour(`${kind.colour}-edge`), 1 / camera.scale);
    }
    pen.globalAlpha = 1;
  }

  /** Arrowheads along a road. Those of a two-way road and its reverse stand back to back. */
  #arrows({ points: [from, to], isTwoWay }, pixel) {
    const length = distance(from, to);
    const size = Math.min(0.4 * this.ground.radius, 5 * pixel);
    const [dx, dy] = [0, 1].map((axis) => (size * (to[axis] - from[axis])) / length);
    const count = Math.ceil(length / Math.max(ARROW_SPACING * pixel, 6 * this.ground.radius));
    const arrows = new Path2D();
    for (let arrow = 0; arrow < count; arrow++) {
      const [x, y] = between(from, to, (arrow + 0.5) / count + ((isTwoWay ? 0.6 : -0.5) * size) / length);
      arrows.addPath(pathThrough([[x - dy, y + dx], [x + dx, y + dy], [x + dy, y - dx]]));
    }
    return arrows;
  }
}
