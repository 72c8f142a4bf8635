// The keyboard. One table both binds the keys and lists them for the reader.

const PAN_STEP = 80; // pixels

function listenToKeys(player, stage, theme) {
  const skip = (seconds) => player.seek(player.time + seconds);
  const stride = ({ shiftKey }) => (shiftKey ? 60 : 5);
  const pan = (across, down) => () => stage.pan(across * PAN_STEP, down * PAN_STEP);
  const zoomIn = () => stage.zoom(ZOOM_STEP);
  const layer = (name) => () => stage.chooseLayer(name);
  const bindings = [
    ["Space", "Play or pause", { " ": () => player.toggle() }],
    [
      "←  →",
      "5 seconds; with Shift, a minute",
      { arrowleft: (e) => skip(-stride(e)), arrowright: (e) => skip(stride(e)) },
    ],
    [",  .", "A tenth of a second", { ",": () => skip(-0.1), ".": () => skip(0.1) }],
    ["Home  End", "The start or the end", { home: () => skip(-Infinity), end: () => skip(Infinity) }],
    ["G", "Go to a time", { g: () => byId("clock").focus() }],
    [
      "↑  ↓",
      "Faster or slower",
      { arrowup: () => player.changeSpeed(1), arrowdown: () => player.changeSpeed(-1) },
    ],
    [
      "+  −  0",
      "Zoom in, out, or to the whole floor",
      { "+": zoomIn, "=": zoomIn, "-": () => stage.zoom(1 / ZOOM_STEP), 0: () => stage.fit() },
    ],
    ["W  A  S  D", "Pan", { w: pan(0, 1), a: pan(1, 0), s: pan(0, -1), d: pan(-1, 0) }],
    ["N  P", "The next or previous robot", { n: () => player.selectNext(1), p: () => player.selectNext(-1) }],
    ["F", "Follow the robot, or stop", { f: () => player.follow(!player.following) }],
    ["Esc", "Select nothing", { escape: () => stage.select(null) }],
    ["1  2  3", "Floor, road use, waiting", { 1: layer("floor"), 2: layer("traffic"), 3: layer("waiting") }],
    ["T", "Light or dark", { t: () => theme.choose(!theme.dark) }],
    ["?", "This list", { "?": () => byId("keys").showModal() }],
  ];
  const actions = new Map(bindings.flatMap(([, , keys]) => Object.entries(keys)));
  for (const [keys, meaning] of bindings)
    byId("key-list").append(element("dt", {}, keys), element("dd", {}, meaning));
  byId("help").onclick = actions.get("?");
  byId("theme").onclick = actions.get("t");

  addEventListener("keydown", (event) => {
    const action = actions.get(event.key.toLowerCase());
    if (!action || isForAnother(event)) return;
    event.preventDefault();
    action(event);
  });
  // A button that was clicked gives up the focus, so that Space goes on meaning play.
  addEventListener("click", ({ target, detail }) => detail && target.closest("button")?.blur());
}

/** Whether the browser, or the control in focus, has its own use for the key. */
function isForAnother({ target, key, ctrlKey, metaKey, altKey }) {
  if (ctrlKey || metaKey || altKey || byId("keys").open || target === byId("clock")) return true;
  if (target.matches("select")) return /^([ \d]|ArrowUp|ArrowDown|Home|End)$/.test(key);
  return key === " " && target.matches("button");
}
