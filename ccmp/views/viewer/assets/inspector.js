// What robots are doing now: the selected one in full, and a count of them all.

/** The lines about the selected robot. Each makes its text from the robot's state and its route. */
const ROBOT_FACTS = {
  State: ({ robot, route }) => {
    if (robot.activity === "handling" && route.next) return route.next.pick ? "Picking" : "Dropping";
    return robot.activity === "driving"
      ? `${robot.speed < -0.005 ? "Reversing" : "Driving"} at ${fixed(Math.abs(robot.speed), 2)} m/s`
      : ACTIVITY_NAMES[robot.activity];
  },
  Load: ({ robot }) => (robot.load.length ? loadText(robot.load) : "Empty"),
  Order: ({ robot, route }) =>
    [...new Set([...robot.load, route.next].flatMap((each) => each?.order ?? []))].join(", ") || "–",
  Charge: ({ robot }) => `${fixed(100 * robot.charge, 1)}%`,
  Position: ({ robot, origin }) => `${fixed(robot.x + origin[0], 2)}, ${fixed(robot.y + origin[1], 2)} m`,
  Heading: ({ robot }) => `${((Math.round((360 * robot.heading) / TAU) % 360) + 360) % 360}°`,
  Last: ({ route: { last }, errand }) => (last ? errand(last.pick ? "Picked" : "Dropped", last) : "–"),
  Next: ({ route: { next }, errand }) => (next ? errand(next.pick ? "Pick" : "Drop", next) : "–"),
  Arrives: ({ route: { next, ahead }, time }) => {
    if (!next || next.start <= time) return next ? "There now" : "–";
    const metres = ahead.slice(1).reduce((sum, point, index) => sum + distance(ahead[index], point), 0);
    return `In ${spanText(Math.ceil(next.start - time))}, ${whole(metres)} m to go`;
  },
};

class Inspector {
  constructor(player, ground) {
    Object.assign(this, { player, ground });
    const applies = { Order: player.plan.orders !== null, Charge: player.plan.site.robot.hasBattery };
    const wanted = Object.entries(ROBOT_FACTS).filter(([name]) => applies[name] ?? true);
    this.facts = wanted.map(([name, write]) => {
      const value = element("dd", { id: `robot-${name.toLowerCase()}` });
      byId("robot-facts").append(element("dt", {}, name), value);
      return { value, write };
    });
    byId("robot").append(...player.plan.robots.map((name, index) => new Option(name, index)));
    byId("robot").onchange = ({ target }) => player.select(target.value ? Number(target.value) : null);
    byId("follow").onclick = () => player.follow(!player.following);
  }

  show() {
    const { selected, following, scene, route, plan } = this.player;
    if (byId("robot").value !== String(selected ?? "")) byId("robot").value = selected ?? "";
    byId("robot-facts").hidden = byId("follow").hidden = selected === null;
    byId("robot-hint").hidden = selected !== null;
    byId("follow").setAttribute("aria-pressed", following);
    if (!route) return;
    const errand = (verb, { product, place }) => `${verb} ${product} at ${this.ground.places[place].name}`;
    const known = {
      robot: scene.robots[selected],
      route,
      errand,
      time: scene.time,
      origin: plan.site.origin,
    };
    for (const { value, write } of this.facts) setText(value, write(known));
  }
}

/** The key to the robots' colours, with how many each stands for. */
class Census {
  constructor(player) {
    const entry = (colour, mark, name, test) => {
      const count = element("b");
      byId("census").append(legendItem(colour, mark, name, count));
      return { count, test };
    };
    this.player = player;
    this.entries = [
      ...activitiesOn(player.plan.site).map((each) =>
        entry(each, "", ACTIVITY_NAMES[each], ({ activity }) => activity === each),
      ),
      entry("quiet", "", "Loaded", ({ load }) => load.length > 0),
      entry("quiet", "hollow", "Empty", ({ load }) => load.length === 0),
    ];
  }

  show() {
    const robots = this.player.scene?.robots ?? [];
    for (const { count, test } of this.entries) setText(count, whole(robots.filter(test).length));
  }
}
