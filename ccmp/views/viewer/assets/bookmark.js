// Keeps the paused moment and the selected robot in the address, as `#t=90.5&robot=R7`, so a link shows them.

const BOOKMARK_DELAY = 300; // milliseconds; browsers limit how often the address may change

class Bookmark {
  #timer = null;

  constructor(player) {
    this.player = player;
    this.#open();
    addEventListener("hashchange", () => this.#open());
  }

  show() {
    clearTimeout(this.#timer);
    if (!this.player.playing) this.#timer = setTimeout(() => this.#save(), BOOKMARK_DELAY);
  }

  #open() {
    const asked = new URLSearchParams(location.hash.slice(1));
    const [time, robot] = [
      parseTime(asked.get("t") ?? ""),
      this.player.plan.robots.indexOf(asked.get("robot")),
    ];
    if (!Number.isNaN(time)) this.player.seek(time);
    this.player.select(robot < 0 ? null : robot);
  }

  #save() {
    const { time, selected, plan, film } = this.player;
    if (time === film.start && selected === null && !location.hash) return;
    const robot = selected === null ? "" : `&robot=${plan.robots[selected]}`;
    history.replaceState(null, "", `#t=${Number(time.toFixed(3))}${robot}`);
  }
}
