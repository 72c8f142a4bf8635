// The still picture under the robots. It overhangs the view, so a small pan only slides it.
// On a crowded floor a zoom stretches it, and it is drawn afresh only every so often.

const OVERHANG = 160; // pixels
const ARROW_SPACING = 110; // pixels
const MANY_SHAPES = 1500;
const REST = 300; // milliseconds

class FloorPicture {
  #drawn = null;

  constructor(ground, heat, camera, theme, refresh) {
    Object.assign(this, { ground, heat, camera, theme, refresh });
  }

  show(layer) {
    const { camera } = this;
    const look = [layer, this.theme.dark, camera.width, camera.height, devicePixelRatio].join();
    const [origin, now] = [camera.toScreen([0, 0]), performance.now()];
    if (look !== this.#drawn?.look || this.#isStale(origin, now)) {
      const shapes = this.#draw(camera.begin(byId("floor"), OVERHANG), layer);
      this.#drawn = { look, origin, scale: camera.scale, restsUntil: shapes > MANY_SHAPES ? now + REST : 0 };
      this.heat.showKey(layer, this.theme);
    }
    const stretch = camera.scale / this.#drawn.scale;
    const corner = origin.map(
      (pixels, axis) => `${pixels - (this.#drawn.origin[axis] + OVERHANG) * stretch}px`,
    );
    byId("floor").style.transform = `translate(${corner}) scale(${stretch})`;
    if (stretch !== 1) this.refresh();
  }

  #isStale(origin, now) {
    const drawn = this.#drawn;
    if (this.camera.scale !== drawn.scale) return now >= drawn.restsUntil;
    return origin.some((pixels, axis) => Math.abs(pixels - drawn.origin[axis]) > OVERHANG);
  }

  /** Returns the number of roads and areas that it took. */
  #draw(pen, layer) {
    const { ground, theme, camera } = this;
    const [pixel, view] = [1 / camera.scale, camera.view(OVERHANG)];
    const inView = (items) => items.filter(({ bounds }) => overlap(bounds, view));
    const [roads, areas] = [inView(ground.roads), inView(Object.values(ground.areas).flat())];
    fillPath(pen, ground.floor.path, theme.colour("floor"));
    strokePath(pen, ground.floor.path, theme.colour("wall"), 1.5 * pixel);
    for (const { path } of inView(ground.obstacles)) fillPath(pen, path, theme.colour("obstacle"));
    for (const { path } of roads)
      strokePath(pen, path, theme.colour("road"), Math.max(ground.laneWidth, pixel));
    for (const area of areas) this.#drawArea(pen, area, layer);
    if (layer !== "floor") this.heat.draw(pen, layer, { theme, pixel, view });
    if (ground.radius > 2.5 * pixel) {
      const colour = theme.colour(layer === "traffic" ? "floor" : "arrow");
      for (const road of roads) strokePath(pen, this.#arrows(road, pixel), colour, 1.2 * pixel);
    }
    drawNames(pen, areas, { ground, roads, theme, pixel });
    return roads.length + areas.length;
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
      arrows.addPath(
        pathThrough([
          [x - dy, y + dx],
          [x + dx, y + dy],
          [x + dy, y - dx],
        ]),
      );
    }
    return arrows;
  }
}
