// The heat maps, which cover the whole plan: robots that pass in an hour, and the share of time spent waiting.

const HEAT_TITLES = { traffic: "Robots passing an hour", waiting: "Share of time a robot waits" };

class Heat {
  constructor(plan, ground) {
    const { roadPassages, offRoad, waiting, square } = plan.usage;
    const hourly = (passages) => ratio(3600 * passages, plan.duration);
    const spots = ({ x, y, value }, convert) =>
      Array.from(value, (each, index) => ({ point: [x[index], y[index]], value: convert(each) }));
    const passages = new Map(ground.roads.map((road, index) => [road.ends, roadPassages[index]]));
    this.roads = ground.roads
      .map((road) => ({
        ...road,
        value: hourly(passages.get(road.ends) + (passages.get(road.reverse) ?? 0)),
      }))
      .sort((a, b) => a.value - b.value);
    this.offRoad = spots(offRoad, hourly);
    this.waiting = spots(waiting, (seconds) => ratio(seconds, plan.duration));
    this.square = square;
    this.radius = plan.site.robot.radius;
    const greatest = (items) => items.at(-1)?.value ?? 0;
    this.tops = {
      traffic: Math.max(greatest(this.roads), greatest(this.offRoad)),
      waiting: greatest(this.waiting),
    };
  }

  draw(pen, layer, { theme, pixel, view }) {
    const ramp = rampOf(theme);
    const colour = (value) => ramp(emphasis(layer, ratio(value, this.tops[layer])));
    const inView = ({ point: [x, y] }) => overlap(view, { left: x, right: x, bottom: y, top: y });
    if (layer === "traffic") {
      for (const { point, value } of this.offRoad.filter(inView)) {
        fillPath(pen, circle(point, Math.max(0.7 * this.square, pixel)), colour(value));
      }
      for (const { path, value } of this.roads) {
        if (value > 0) strokePath(pen, path, colour(value), Math.max(1.5 * this.radius, 3 * pixel));
      }
    } else {
      for (const { point, value } of this.waiting.filter(inView)) {
        const weight = emphasis(layer, value / this.tops.waiting);
        const radius = Math.max((0.6 + weight) * this.radius, (1 + 4.5 * weight) * pixel);
        fillPath(pen, circle(point, radius), colour(value));
      }
    }
  }

  showKey(layer, theme) {
    byId("heat-key").hidden = !(layer in this.tops);
    if (byId("heat-key").hidden) return;
    const ramp = rampOf(theme);
    const stops = Array.from({ length: 21 }, (_, step) => ramp(emphasis(layer, step / 20)));
    byId("heat-ramp").style.background = `linear-gradient(to right, ${stops})`;
    setText(byId("heat-title"), HEAT_TITLES[layer]);
    setText(byId("heat-top"), layer === "traffic" ? whole(this.tops.traffic) : percent(this.tops.waiting));
  }
}

/** Waiting gathers on a few spots, so its colours go by the square root, which lets the rest be seen. */
const emphasis = (layer, share) => (layer === "waiting" ? Math.sqrt(share) : share);

/** The function from a share of 0 to 1 to its colour. */
function rampOf(theme) {
  const stops = theme
    .colour("heat")
    .split(" ")
    .map((hex) => hex.match(/\w\w/g).map((pair) => parseInt(pair, 16)));
  return (share) => {
    const position = clamp(share, 0, 1) * (stops.length - 1);
    const index = Math.min(Math.floor(position), stops.length - 2);
    const mix = (value, channel) =>
      Math.round(value + (stops[index + 1][channel] - value) * (position - index));
    return `rgb(${stops[index].map(mix)})`;
  };
}
