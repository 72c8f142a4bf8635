// The figures that hold for the whole plan, written once.

const RANKED_AT_FIRST = 5;

/** The activities that the site allows for. */
function activitiesOn({ robot, parking, chargers }) {
  const possible = { charging: robot.hasBattery, parked: parking.length + chargers.length > 0 };
  return Object.keys(ACTIVITY_NAMES).filter((activity) => possible[activity] ?? true);
}

function showStatistics(plan, ground, reveal) {
  const { site, usage } = plan;
  const units = plan.deliveries.at(-1);
  const facts = [
    counted(plan.robots.length, "robot"),
    counted(units, "unit"),
    counted(plan.products, "product"),
  ];
  if (plan.orders !== null) facts.splice(1, 0, counted(plan.orders, "order"));
  document.title = `${site.name} · ccmp replay`;
  setText(byId("site-name"), site.name);
  setText(byId("plan-facts"), [...facts, `${plan.planner} plan`].join(" · "));
  showFigures(plan, units);
  if (plan.service && !plan.lowerBound) showService(plan.service);
  else showBound(plan);
  showFleetTime(usage.fleet, activitiesOn(site));
  const ranked = (places, seconds, pointOf) =>
    places
      .map((place, index) => ({
        name: place.name,
        point: pointOf(place),
        share: ratio(seconds[index], plan.duration),
      }))
      .sort((a, b) => b.share - a.share);
  const stations = ranked(ground.areas.stations, usage.stationSeconds, ({ bounds }) => middleOf(bounds));
  showRanking(byId("stations"), stations, reveal);
  const isParking = ({ point }) =>
    ground.areas.parking.some(({ bounds }) => overlap(bounds, boundsOf([point])));
  const junctions = ranked(ground.junctions, usage.junctionSeconds, ({ point }) => point);
  showRanking(
    byId("junctions"),
    junctions.filter((junction) => !isParking(junction)),
    reveal,
  );
}

function showFigures({ makespan, duration, lowerBound, service, usage }, units) {
  const gap = lowerBound ? `${fixed(100 * Math.max(makespan / lowerBound - 1, 0), 1)}%` : "Unknown";
  const driven = usage.metres < 1e4 ? `${whole(usage.metres)} m` : `${whole(usage.metres / 1000)} km`;
  const figure = (name, value, title = "") =>
    element("div", { title }, element("dt", {}, name), element("dd", {}, value));
  if (!units) return byId("figures").append(figure("Duration", spanText(duration)), figure("Driven", driven));
  byId("figures").append(
    figure("Makespan", spanText(makespan), `The last drop ends at ${clockText(makespan, 1)}.`),
    service && !lowerBound
      ? figure("Mean latency", spanText(service.meanLatency), "From an order's release to its last drop.")
      : figure("Gap to the bound", gap),
    figure("Units an hour", whole(ratio(3600 * units, makespan))),
    figure("Driven", driven),
  );
}

function showService({ worstLatency, lateOrders }) {
  const late = lateOrders ? `${counted(lateOrders, "order")} ${lateOrders === 1 ? "is" : "are"}` : "None is";
  const verdict = lateOrders === null ? "" : ` ${late} late.`;
  setText(byId("bound-note"), `The slowest order takes ${spanText(worstLatency)}.${verdict}`);
}

function showBound({ makespan, lowerBound }) {
  if (!lowerBound) return setText(byId("bound-note"), "This plan file records no lower bound.");
  const parts = [
    ["accent", lowerBound],
    ["waiting", Math.max(makespan - lowerBound, 0)],
  ];
  byId("bound-bar").append(...parts.map(([colour, seconds]) => stackPart(colour, seconds / makespan)));
  byId("bound-bar").hidden = false;
  setText(byId("bound-note"), `The lower bound on the makespan is ${spanText(lowerBound)}.`);
}

function showFleetTime(seconds, activities) {
  const total = activities.reduce((sum, activity) => sum + seconds[activity], 0);
  for (const activity of activities) {
    const share = ratio(seconds[activity], total);
    byId("fleet-bar").append(stackPart(activity, share));
    byId("fleet-key").append(
      legendItem(activity, "", ACTIVITY_NAMES[activity], element("b", {}, percent(share))),
    );
  }
}

const stackPart = (colour, share) =>
  element("i", { style: { width: `${100 * share}%`, background: `var(--${colour})` } });

/** The busiest places, and a button for the rest. Clicking a place shows it on the floor. */
function showRanking(list, places, reveal) {
  const row = ({ name, point, share }) =>
    element(
      "button",
      { className: "row", title: name, onclick: () => reveal(point) },
      element("span", { className: "name" }, name),
      element("span", { className: "meter" }, element("i", { style: { width: `${100 * share}%` } })),
      element("span", { className: "share" }, percent(share)),
    );
  const rows = element("div");
  const more = element("button", { className: "more", hidden: places.length <= RANKED_AT_FIRST });
  const fill = (all) => {
    rows.replaceChildren(...places.slice(0, all ? places.length : RANKED_AT_FIRST).map(row));
    setText(more, all ? "Show fewer" : `Show all ${whole(places.length)}`);
    more.onclick = () => fill(!all);
  };
  fill(false);
  list.append(rows, more);
  list.closest("section").hidden = !places.length;
}
