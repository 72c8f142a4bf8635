// Figures over time: deliveries and the backlog in the panel, and the pace of deliveries behind the scrubber.

const PLOT = { left: 34, right: 298, top: 6, bottom: 98 };
const UNITS_PER_BAR = 12; // with fewer, the pace is mostly noise

const isExcerpt = ({ film, plan }) => film.start > 0 || film.end < plan.duration;

/** Units at even steps through the whole plan, with a dot for the scene's `figure`. A click seeks. */
class Chart {
  constructor(player, figure, values, caption) {
    const { plan, film } = player;
    const most = Math.max(...values);
    Object.assign(this, { player, figure, caption, svg: byId(`${figure}-chart`) });
    this.x = (time) => PLOT.left + (PLOT.right - PLOT.left) * ratio(time, plan.duration);
    this.y = (units) => PLOT.bottom + (PLOT.top - PLOT.bottom) * Math.min(ratio(units, most), 1);
    this.dot = svgElement("circle", { class: "now", r: 4.5, cx: PLOT.left, cy: PLOT.bottom });
    if (isExcerpt(player)) {
      const width = Math.max(this.x(film.end) - this.x(film.start), 2);
      const band = { x: this.x(film.start), y: PLOT.top, width, height: PLOT.bottom - PLOT.top };
      this.svg.append(svgElement("rect", { class: "held", ...band }));
    }
    const points = values.map((units, step) => [
      this.x((plan.duration * step) / (values.length - 1)),
      this.y(units),
    ]);
    this.svg.append(
      ...this.#axes(most),
      svgElement("polyline", { class: "curve", points: points.join(" ") }),
      this.dot,
    );
    this.svg.onclick = (event) => this.#seekTo(event);
    this.svg.closest("section").hidden = !plan.deliveries.at(-1);
  }

  show() {
    const { scene } = this.player;
    if (!scene) return;
    this.dot.setAttribute("cx", this.x(scene.time).toFixed(1));
    this.dot.setAttribute("cy", this.y(scene[this.figure]).toFixed(1));
    setText(byId(this.figure), this.caption(scene[this.figure]));
  }

  #axes(most) {
    const { duration } = this.player.plan;
    const label = (text, x, y, anchor) => svgElement("text", { x, y, "text-anchor": anchor }, text);
    return Object.entries({ start: 0, middle: 0.5, end: 1 }).flatMap(([anchor, share]) => {
      const units = Math.round(most * share);
      const y = this.y(units);
      return [
        svgElement("line", { class: "grid", x1: PLOT.left, x2: PLOT.right, y1: y, y2: y }),
        label(compact(units), PLOT.left - 6, y + 3, "end"),
        label(share ? spanText(duration * share) : "0", this.x(duration * share), PLOT.bottom + 14, anchor),
      ];
    });
  }

  #seekTo({ clientX, clientY }) {
    const { x } = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    this.player.seek((this.player.plan.duration * (x - PLOT.left)) / (PLOT.right - PLOT.left));
  }
}

function chartsOf(player) {
  const { deliveries, releases, lowerBound } = player.plan;
  const total = deliveries.at(-1);
  const chart = new Chart(player, "delivered", deliveries, (units) => `${whole(units)} of ${whole(total)}`);
  const key = byId("delivered-key");
  if (lowerBound || isExcerpt(player)) key.append(legendItem("accent", "line", "This plan"));
  if (lowerBound) {
    const ends = { x1: PLOT.left, y1: PLOT.bottom, x2: chart.x(lowerBound), y2: PLOT.top };
    chart.dot.before(svgElement("line", { class: "ideal", ...ends }));
    key.append(legendItem("quiet", "dashes", "At the bound"));
  }
  if (isExcerpt(player)) key.append(legendItem("accent-soft", "band", "In this page"));
  if (!releases) return [chart];
  const owed = releases.map((units, step) => units - deliveries[step]);
  return [chart, new Chart(player, "backlog", owed, (units) => `${counted(units, "unit")} now`)];
}

/** Bars of the units delivered in equal spans, given the running total at even steps. */
function drawPace(totals) {
  const steps = totals.length - 1;
  const wanted = clamp((totals.at(-1) - totals[0]) / UNITS_PER_BAR, 12, 120);
  let stride = Math.ceil(steps / wanted);
  while (steps % stride) stride++;
  const bars = Array.from(
    { length: steps / stride },
    (_, bar) => totals[(bar + 1) * stride] - totals[bar * stride],
  );
  const [width, tallest] = [1000 / bars.length, Math.max(...bars)];
  const outline = (units, bar) => `M${bar * width + 1} 100v${-85 * ratio(units, tallest)}h${width - 2}V100z`;
  byId("pace").append(svgElement("path", { d: bars.map(outline).join("") }));
}
