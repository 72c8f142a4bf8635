// Deliveries over time: the running total in the panel, and their pace behind the scrubber.

const PLOT = { left: 34, right: 298, top: 6, bottom: 98 };
const UNITS_PER_BAR = 12; // with fewer, the pace is mostly noise

class DeliveryChart {
  constructor(player) {
    const { plan, film } = player;
    const total = plan.deliveries.at(-1);
    this.player = player;
    this.x = (time) => PLOT.left + (PLOT.right - PLOT.left) * ratio(time, plan.duration);
    this.y = (units) => PLOT.bottom + (PLOT.top - PLOT.bottom) * ratio(units, total);
    this.dot = svgElement("circle", { class: "now", r: 4.5, cx: PLOT.left, cy: PLOT.bottom });

    const steps = plan.deliveries.length - 1;
    const points = plan.deliveries.map((units, step) => [this.x((plan.duration * step) / steps), this.y(units)]);
    const parts = [...this.#axes(total), svgElement("polyline", { class: "curve", points: points.join(" ") })];
    const key = [legendItem("accent", "line", "This plan")];
    if (plan.lowerBound) {
      const ends = { x1: PLOT.left, y1: PLOT.bottom, x2: this.x(plan.lowerBound), y2: PLOT.top };
      parts.push(svgElement("line", { class: "ideal", ...ends }));
      key.push(legendItem("quiet", "line", "At the bound"));
    }
    if (isExcerpt(player)) {
      const width = Math.max(this.x(film.end) - this.x(film.start), 2);
      const band = { x: this.x(film.start), y: PLOT.top, width, height: PLOT.bottom - PLOT.top };
      parts.unshift(svgElement("rect", { class: "held", ...band }));
      key.push(legendItem("accent-soft", "band", "In this page"));
    }
    byId("deliveries").append(...parts, this.dot);
    byId("deliveries-key").append(...key);
    byId("deliveries").onclick = (event) => this.#seekTo(event);
  }

  show() {
    const { scene, plan } = this.player;
    if (!scene) return;
    this.dot.setAttribute("cx", this.x(scene.time).toFixed(1));
    this.dot.setAttribute("cy", this.y(scene.delivered).toFixed(1));
    setText(byId("delivered"), `${whole(scene.delivered)} of ${whole(plan.deliveries.at(-1))}`);
  }

  #axes(total) {
    const { duration } = this.player.plan;
    const label = (text, x, y, anchor) => svgElement("text", { x, y, "text-anchor": anchor }, text);
    return Object.entries({ start: 0, middle: 0.5, end: 1 }).flatMap(([anchor, share]) => {
      const units = Math.round(total * share);
      const y = this.y(units);
      return [
        svgElement("line", { class: "grid", x1: PLOT.left, x2: PLOT.right, y1: y, y2: y }),
        label(compact(units), PLOT.left - 6, y + 3, "end"),
        label(share ? spanText(duration * share) : "0", this.x(duration * share), PLOT.bottom + 14, anchor),
      ];
    });
  }

  #seekTo({ clientX, clientY }) {
    const { x } = new DOMPoint(clientX, clientY).matrixTransform(byId("deliveries").getScreenCTM().inverse());
    this.player.seek((this.player.plan.duration * (x - PLOT.left)) / (PLOT.right - PLOT.left));
  }
}

const isExcerpt = ({ film, plan }) => film.start > 0 || film.end < plan.duration;

/** Bars of the units delivered in equal spans, given the running total at even steps. */
function drawPace(totals) {
  const steps = totals.length - 1;
  const wanted = clamp((totals.at(-1) - totals[0]) / UNITS_PER_BAR, 12, 120);
  let stride = Math.ceil(steps / wanted);
  while (steps % stride) stride++;
  const bars = Array.from({ length: steps / stride }, (_, bar) => totals[(bar + 1) * stride] - totals[bar * stride]);
  const [width, tallest] = [1000 / bars.length, Math.max(...bars)];
  const outline = (units, bar) => `M${bar * width + 1} 100v${-85 * ratio(units, tallest)}h${width - 2}V100z`;
  byId("pace").append(svgElement("path", { d: bars.map(outline).join("") }));
}
