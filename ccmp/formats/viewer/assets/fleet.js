// The moving picture: robots, and the selected one's route. Colour is activity, and a solid robot is loaded.

const SMALLEST_ROBOT = 3; // pixels of radius
const DETAILED_ROBOT = 7;

/** The parts of a robot, drawn in its own frame, where its radius is 1 and it faces along x. */
const BODY = circle([0, 0], 1);
const HOLLOW = circle([0, 0], 0.72);
const NOSE = pathThrough([[1, 0], [0.3, 0.46], [0.3, -0.46]], { closed: true });
const POINTER = pathThrough([[1.75, 0], [0.5, 0.85], [0.5, -0.85]], { closed: true });
const PARCEL = pathThrough([[0.12, 0.36], [-0.6, 0.36], [-0.6, -0.36], [0.12, -0.36]], { closed: true });

class FleetPicture {
  constructor(player, ground, camera, theme) {
    Object.assign(this, { player, ground, camera, theme });
  }

  /** In metres: the true radius, unless that would be too small to see. */
  get radius() {
    return Math.max(this.ground.radius, SMALLEST_ROBOT / this.camera.scale);
  }

  /** `faint` robots let a heat map show, and `marked` is a point to ring. */
  show({ faint, marked }) {
    const { scene, route, selected, plan } = this.player;
    const { camera, theme, radius } = this;
    const [pen, pixel] = [camera.begin(byId("fleet")), 1 / camera.scale];
    if (marked) strokePath(pen, circle(marked, radius + 12 * pixel), theme.colour("ink"), 2 * pixel);
    if (!scene) return;
    if (route) this.#drawRoute(pen, route, pixel);
    const [floor, view] = [pen.getTransform(), camera.view(2 * radius * camera.scale)];
    scene.robots.forEach((robot, index) => {
      if (robot.x < view.left || robot.x > view.right || robot.y < view.bottom || robot.y > view.top) return;
      pen.globalAlpha = faint && index !== selected ? 0.3 : 1;
      this.#drawRobot(pen, robot, floor, radius);
    });
    pen.setTransform(floor);
    pen.globalAlpha = 1;
    if (selected === null) return;
    const point = [scene.robots[selected].x, scene.robots[selected].y];
    const style = { colour: theme.colour("route"), halo: theme.colour("floor"), size: 12 };
    strokePath(pen, circle(point, radius + 4 * pixel), style.colour, 2 * pixel);
    drawLabel(pen, plan.robots[selected], point, { ...style, rise: radius * camera.scale + 15 });
  }

  #drawRobot(pen, { x, y, heading, activity, product }, floor, radius) {
    const [colour, blank] = [this.theme.colour(activity), this.theme.colour("floor")];
    const [cos, sin] = [Math.cos(heading) * radius * floor.a, Math.sin(heading) * radius * floor.a];
    const isDetailed = radius * this.camera.scale >= DETAILED_ROBOT;
    pen.setTransform(cos, -sin, -sin, -cos, floor.e + floor.a * x, floor.f + floor.d * y);
    fillPath(pen, BODY, colour);
    if (!isDetailed) fillPath(pen, POINTER, colour);
    if (product === null) fillPath(pen, HOLLOW, blank);
    if (isDetailed) fillPath(pen, NOSE, product === null ? colour : blank);
    if (isDetailed && product !== null) fillPath(pen, PARCEL, this.theme.colour("parcel"));
  }

  #drawRoute(pen, { behind, ahead, next }, pixel) {
    const colour = this.theme.colour("route");
    pen.globalAlpha = 0.3;
    strokePath(pen, pathThrough(behind), colour, 3 * pixel);
    if (next) fillPath(pen, this.ground.places[next.place].path, colour);
    pen.globalAlpha = 1;
    strokePath(pen, pathThrough(ahead), colour, 3 * pixel);
    if (!next) return;
    strokePath(pen, this.ground.places[next.place].path, colour, 1.5 * pixel);
    fillPath(pen, circle(ahead.at(-1), 4.5 * pixel), colour);
  }
}
