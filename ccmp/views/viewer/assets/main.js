// Joins the parts. page.py puts all these files in one module, with this one last.

async function start() {
  let player;
  const theme = new Theme(() => player?.refresh());
  if (!globalThis.DecompressionStream) throw new Error("this browser is too old. Use one from 2023 or later");
  const [plan, contents] = await Promise.all(["plan", "window"].map(embeddedBundle));
  player = new Player(plan, contents);
  const ground = groundOf(plan.site);
  const stage = new Stage(player, ground, theme);
  showStatistics(plan, ground, (point) => stage.reveal(point));
  listenToKeys(player, stage, theme);
  player.views.push(stage, new Census(player), new Inspector(player, ground), ...chartsOf(player));
  player.views.push(new Transport(player), new Bookmark(player));
  player.refresh();
}

start().catch((error) => notify(`The plan cannot be shown: ${error.message}.`, { failed: true }));
