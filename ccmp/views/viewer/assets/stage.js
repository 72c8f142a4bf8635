// The floor as a whole: its two pictures, the camera, and what the pointer does to them.

const ZOOM_STEP = 1.5;
const FOLLOWED_ROBOT = 7; // pixels of radius, at least

class Stage {
  layer = "floor";
  #marked = null;
  #pointer = null;
  #followed = null;

  constructor(player, ground, theme) {
    const [camera, heat] = [new Camera(ground.floor.bounds, ground.radius), new Heat(player.plan, ground)];
    Object.assign(this, { player, ground, camera, heat });
    this.floor = new FloorPicture(ground, heat, camera, theme, () => player.refresh());
    this.fleet = new FleetPicture(player, ground, camera, theme);
    this.#listen();
  }

  chooseLayer(layer) {
    this.layer = layer;
    for (const button of byId("layers").children) {
      button.setAttribute("aria-pressed", button.dataset.layer === layer);
    }
    this.player.refresh();
  }

  zoom(factor, pixel) {
    this.camera.zoom(factor, pixel);
    this.player.refresh();
  }

  pan(dx, dy) {
    this.camera.pan(dx, dy);
    this.player.follow(false);
  }

  fit() {
    this.#marked = null;
    this.camera.fit();
    this.player.follow(false);
  }

  /** Bring a point of the floor into view, and ring it. */
  reveal(point) {
    this.#marked = point;
    this.camera.closeIn(point, FOLLOWED_ROBOT);
    this.camera.track(point);
    this.player.follow(false);
    byId("stage").scrollIntoView({ block: "nearest" });
  }

  select(robot) {
    this.#marked = null;
    this.player.select(robot);
  }

  show() {
    this.#follow();
    this.floor.show(this.layer);
    this.fleet.show({ faint: this.layer !== "floor", marked: this.#marked });
    this.#showScale();
    this.#showHover();
  }

  #listen() {
    const measure = () => {
      this.camera.resize(byId("stage").clientWidth, byId("stage").clientHeight);
      this.player.refresh();
    };
    measure();
    new ResizeObserver(measure).observe(byId("stage"));
    watchGestures(byId("fleet"), {
      click: (pixel) => this.select(this.#robotAt(pixel)),
      pan: (dx, dy) => this.pan(dx, dy),
      zoom: (factor, pixel) => this.zoom(factor, pixel),
      hover: (pixel) => {
        this.#pointer = pixel && { pixel };
        this.#showHover();
      },
    });
    for (const button of byId("layers").children)
      button.onclick = () => this.chooseLayer(button.dataset.layer);
    byId("zoom-in").onclick = () => this.zoom(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.zoom(1 / ZOOM_STEP);
    byId("zoom-fit").onclick = () => this.fit();
  }

  #follow() {
    const { scene, selected, following } = this.player;
    const robot = following && scene ? scene.robots[selected] : null;
    if (robot && this.#followed !== selected) this.camera.closeIn([robot.x, robot.y], FOLLOWED_ROBOT);
    if (robot) this.camera.track([robot.x, robot.y]);
    this.#followed = robot ? selected : null;
  }

  #robotAt(pixel) {
    const point = this.camera.toFloor(pixel);
    const reach = this.fleet.radius + 5 / this.camera.scale;
    return nearest(this.player.scene?.robots ?? [], reach, ({ x, y }) => distance([x, y], point));
  }

  /** The ground is looked up only when the pointer moves, so its words lapse if the floor moves instead. */
  #showHover() {
    const pointer = this.#pointer;
    const robot = pointer && this.#robotAt(pointer.pixel);
    byId("fleet").classList.toggle("pointing", robot !== null);
    if (!pointer) return showTip(null);
    const point = this.camera.toFloor(pointer.pixel);
    pointer.spot ??= { point, words: describeSpot(this, point) };
    const still = distance(point, pointer.spot.point) * this.camera.scale < 1 ? pointer.spot.words : null;
    const words = robot === null ? still : describeRobot(this.player, robot);
    showTip(words, pointer.pixel, this.camera);
  }

  #showScale() {
    const longest = 90 / this.camera.scale;
    const power = 10 ** Math.floor(Math.log10(longest));
    const metres = power * [5, 2, 1].find((step) => step === 1 || step * power <= longest);
    byId("scale").style.width = `${metres * this.camera.scale}px`;
    setText(byId("scale"), `${Number(metres.toPrecision(1))} m`);
  }
}
