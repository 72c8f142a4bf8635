// The names of areas, written on the floor where there is room for them.

const NAME_HEIGHT = 13; // pixels
const NAME_GAP = 4;

function drawNames(pen, areas, { ground, roads, theme, pixel }) {
  const taken = [];
  const isClear = (room, others) => !others.some((bounds) => overlap(room, bounds));
  const lanes = roads.map(({ bounds }) => grown(bounds, ground.radius));
  for (const { kind, name, bounds } of areas) {
    const text = shortened(name);
    if (kind.labelled === "inside") {
      // Short names wait for the room of longer ones, so that a row of shelves is named all at once.
      const width = (Math.max(labelWidth(text), labelWidth("S000")) + 3 * NAME_GAP) * pixel;
      const fits = width < bounds.right - bounds.left && NAME_HEIGHT * pixel < bounds.top - bounds.bottom;
      if (fits)
        drawLabel(pen, text, middleOf(bounds), { colour: theme.colour("quiet"), weight: 400, size: 10 });
      continue;
    }
    const rooms = roomsBeside(bounds, labelWidth(text), pixel, middleOf(ground.floor.bounds));
    const free = rooms.filter((room) => isClear(room, taken));
    const room = free.find((each) => isClear(each, lanes)) ?? free[0];
    if (!room) continue;
    taken.push(room);
    drawLabel(pen, text, middleOf(room), {
      colour: theme.colour(`${kind.colour}-edge`),
      halo: theme.colour("floor"),
    });
  }
}

/** A box for a name on each side of an area, starting with the one nearest the middle of the floor. */
function roomsBeside(bounds, width, pixel, middle) {
  const [x, y] = middleOf(bounds);
  const [across, up] = [(width / 2) * pixel, (NAME_HEIGHT / 2) * pixel];
  const { left, right, bottom, top } = grown(bounds, NAME_GAP * pixel);
  return [
    [left - across, y],
    [right + across, y],
    [x, top + up],
    [x, bottom - up],
  ]
    .sort((a, b) => distance(a, middle) - distance(b, middle))
    .map(([atX, atY]) => ({ left: atX - across, right: atX + across, bottom: atY - up, top: atY + up }));
}
