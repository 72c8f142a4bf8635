// The site, made ready for drawing and pointing at.

/** The kinds of named area, in drawing order. `colour` names the theme's `--colour` and `--colour-edge`. */
const AREA_KINDS = [
  { key: "shelves", noun: "Shelf", colour: "shelf", labelled: "inside" },
  { key: "parking", noun: "Parking place", colour: "parking", labelled: "inside" },
  { key: "chargers", noun: "Charger", colour: "charger", labelled: "beside" },
  { key: "stations", noun: "Station", colour: "station", labelled: "beside" },
];

function groundOf(site) {
  const outline = (shape) => ({ shape, path: pathThrough(shape, { closed: true }), bounds: boundsOf(shape) });
  const areas = Object.fromEntries(
    AREA_KINDS.map((kind) => [
      kind.key,
      site[kind.key].map(({ name, area }, index) => ({ kind, name, index, ...outline(area) })),
    ]),
  );
  const roads = site.roads.map(({ inlet, outlet }) => {
    const [from, to] = [site.junctions[inlet], site.junctions[outlet]];
    const points = [from.point, to.point];
    return {
      name: `${from.name} → ${to.name}`,
      ends: `${inlet} ${outlet}`,
      reverse: `${outlet} ${inlet}`,
      points,
      path: pathThrough(points),
      bounds: boundsOf(points),
    };
  });
  const driven = new Set(roads.map(({ ends }) => ends));
  for (const road of roads) road.isTwoWay = driven.has(road.reverse);
  return {
    floor: outline(site.floor),
    obstacles: site.obstacles.map(outline),
    junctions: site.junctions,
    radius: site.robot.radius,
    footprint: site.robot.footprint,
    /** Of the lane that a robot sweeps as it drives. */
    laneWidth: 2 * (Math.max(0, ...site.robot.footprint.map(([, y]) => Math.abs(y))) || site.robot.radius),
    roads,
    areas,
    /** Where units are handled, as clips number them. */
    places: [...areas.stations, ...areas.shelves],
  };
}
