// Play, the clock, the scrubber and the speed; and word of a clip that is slow or has failed.

const PATIENCE = 250; // milliseconds of loading before the page says so

class Transport {
  #typing = false;
  #loadingTimer = null;

  constructor(player) {
    const { film, plan } = player;
    this.player = player;
    Object.assign(byId("scrubber"), { min: film.start, max: film.end });
    byId("scrubber").oninput = ({ target }) => player.seek(target.valueAsNumber);
    byId("play").onclick = () => player.toggle();
    byId("speed").append(...SPEEDS.map((speed) => new Option(`${speed}×`, speed)));
    byId("speed").onchange = ({ target }) => (player.speed = Number(target.value));
    setText(byId("window-start"), clockText(film.start));
    setText(byId("window-end"), clockText(film.end));
    if (isExcerpt(player)) {
      const held = `This page holds ${spanText(film.end - film.start)} of ${spanText(plan.duration)}.`;
      setText(byId("window-note"), `${held} Statistics cover the whole plan.`);
    }
    drawPace(film.deliveries);
    this.#listenToClock(byId("clock"));
  }

  show() {
    const { time, playing, speed, loading } = this.player;
    byId("play").classList.toggle("playing", playing);
    byId("play").setAttribute("aria-label", playing ? "Pause" : "Play");
    if (Number(byId("speed").value) !== speed) byId("speed").value = speed;
    byId("scrubber").value = time;
    byId("scrubber").setAttribute("aria-valuetext", clockText(time));
    if (!this.#typing) byId("clock").value = clockText(time, 1);
    byId("stage").setAttribute("aria-busy", loading);
    this.#showNotice();
  }

  #listenToClock(clock) {
    clock.onfocus = () => {
      this.#typing = true;
      clock.select();
    };
    clock.onblur = () => {
      this.#typing = false;
      clock.setCustomValidity("");
      this.player.refresh();
    };
    clock.oninput = () => clock.setCustomValidity("");
    clock.onkeydown = ({ key }) => {
      if (key === "Enter") clock.setCustomValidity(this.#goTo(parseTime(clock.value)));
      if (key === "Escape" || (key === "Enter" && clock.reportValidity())) clock.blur();
    };
  }

  /** Seek, or return why not. The ends as the page shows them are rounded, and count as within. */
  #goTo(time) {
    const { start, end } = this.player.film;
    if (Number.isNaN(time)) return "Type seconds, or a time such as 1:30:00, 90m or 2d 4h.";
    if (time < start - 0.5 || time > end + 0.5)
      return `This page plays from ${clockText(start)} to ${clockText(end)}.`;
    this.player.seek(time);
    return "";
  }

  #showNotice() {
    const { loading, film } = this.player;
    if (loading && !film.failure) {
      this.#loadingTimer ??= setTimeout(() => notify("Loading…"), PATIENCE);
      return;
    }
    clearTimeout(this.#loadingTimer);
    this.#loadingTimer = null;
    notify(loading ? film.failure : "", { failed: loading });
  }
}

function notify(text, { failed = false } = {}) {
  setText(byId("notice"), text);
  byId("notice").hidden = !text;
  byId("notice").classList.toggle("failure", failed);
}
