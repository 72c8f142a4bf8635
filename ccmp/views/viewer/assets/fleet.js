// The moving picture: robots, and the selected one's route. Colour is activity, and a solid robot is loaded.

const SMALLEST_ROBOT = 3; // pixels of radius
const DETAILED_ROBOT = 7;
const SPARSE = 0.04; // of the side of each robot's share of the floor: a radius that crowds nothing
const LOW_CHARGE = 0.2;

/** The parts of a robot, in its own frame, where its radius is 1 and it faces along x. */
function partsOf(footprint, radius) {
  const corners = footprint.map(([x, y]) => [x / radius, y / radius]);
  const polygon = (size, points) =>
    pathThrough(
      points.map(([x, y]) => [size * x, size * y]),
      { closed: true },
    );
  const outline = (size) => (corners.length ? polygon(size, corners) : circle([0, 0], size));
  const inner = Math.min(
    1,
    ...corners.map((corner, index) => distanceToSegment([0, 0], corner, corners.at(index - 1))),
  );
  const front = corners.length ? boundsOf(corners).right : 1;
  return {
    body: outline(1),
    hollow: outline(0.72),
    nose: polygon(1, [
      [front, 0],
      [front - 0.7 * inner, 0.46 * inner],
      [front - 0.7 * inner, -0.46 * inner],
    ]),
    pointer: polygon(1, [
      [front + 0.75, 0],
      [front / 2, 0.85 * inner],
      [front / 2, -0.85 * inner],
    ]),
    parcel: polygon(inner, [
      [0.12, 0.36],
      [-0.6, 0.36],
      [-0.6, -0.36],
      [0.12, -0.36],
    ]),
  };
}

class FleetPicture {
  constructor(player, ground, camera, theme) {
    Object.assign(this, { player, ground, camera, theme });
    this.parts = partsOf(ground.footprint, ground.radius);
  }

  /** In metres: the true radius, unless that would be too small to see. A sparse fleet is enlarged more. */
  get radius() {
    const { left, right, bottom, top } = this.ground.floor.bounds;
    const side = Math.sqrt(((right - left) * (top - bottom)) / this.player.plan.robots.length);
    const { scale } = this.camera;
    const room = SPARSE * side < 2 * this.ground.radius ? 0 : SPARSE * side * scale;
    return Math.max(this.ground.radius, clamp(room, SMALLEST_ROBOT, DETAILED_ROBOT) / scale);
  }

  /** `faint` robots are mere dots, which let a heat map show, and `marked` is a point to ring. */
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
      if (faint && index !== selected)
        this.#drawDot(pen, robot, floor, Math.max(0.3 * this.ground.radius, pixel));
      else this.#drawRobot(pen, robot, floor, radius);
    });
    pen.setTransform(floor);
    if (selected === null) return;
    const point = [scene.robots[selected].x, scene.robots[selected].y];
    const style = { colour: theme.colour("route"), halo: theme.colour("floor"), size: 12 };
    strokePath(pen, circle(point, radius + 4 * pixel), style.colour, 2 * pixel);
    drawLabel(pen, plan.robots[selected], point, { ...style, rise: radius * camera.scale + 15 });
  }

  #drawRobot(pen, robot, floor, radius) {
    const { parts, theme } = this;
    const [colour, blank] = [theme.colour(robot.activity), theme.colour("floor")];
    const [isDetailed, isLoaded] = [radius >= DETAILED_ROBOT / this.camera.scale, robot.load.length > 0];
    enterFrame(pen, floor, robot, robot.heading, radius);
    fillPath(pen, parts.body, colour);
    if (!isDetailed) fillPath(pen, parts.pointer, colour);
    if (!isLoaded) fillPath(pen, parts.hollow, blank);
    if (!isDetailed) return;
    fillPath(pen, parts.nose, isLoaded ? blank : colour);
    if (isLoaded) fillPath(pen, parts.parcel, theme.colour("parcel"));
    if (robot.charge === null) return;
    enterFrame(pen, floor, robot, 0, radius);
    this.#drawCharge(pen, robot.charge);
  }

  #drawCharge(pen, charge) {
    const bar = (share) =>
      pathThrough([
        [-0.8, -1.35],
        [-0.8 + 1.6 * share, -1.35],
      ]);
    strokePath(pen, bar(1), this.theme.colour("wall"), 0.26);
    strokePath(
      pen,
      bar(Math.max(charge, 0)),
      this.theme.colour(charge < LOW_CHARGE ? "danger" : "charging"),
      0.26,
    );
  }

  #drawDot(pen, robot, floor, radius) {
    enterFrame(pen, floor, robot, robot.heading, radius);
    strokePath(pen, this.parts.body, this.theme.colour("floor"), 0.7);
    fillPath(pen, this.parts.body, this.theme.colour("ink"));
  }

  #drawRoute(pen, { behind, ahead, next }, pixel) {
    const colour = this.theme.colour("route");
    pen.globalAlpha = 0.3;
    strokePath(pen, pathThrough(behind), colour, 3 * pixel);
    pen.globalAlpha = 0.12;
    if (next) fillPath(pen, this.ground.places[next.place].path, colour);
    pen.globalAlpha = 1;
    strokePath(pen, pathThrough(ahead), colour, 3 * pixel);
    if (!next) return;
    strokePath(pen, this.ground.places[next.place].path, colour, 1.5 * pixel);
    fillPath(pen, circle(ahead.at(-1), 4.5 * pixel), colour);
  }
}

/** Set the pen to a robot's frame, given the transform of the floor. */
function enterFrame(pen, floor, { x, y }, heading, radius) {
  const [cos, sin] = [Math.cos(heading) * radius * floor.a, Math.sin(heading) * radius * floor.a];
  pen.setTransform(cos, -sin, -sin, -cos, floor.e + floor.a * x, floor.f + floor.d * y);
}
