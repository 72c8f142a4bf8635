// The state of playback. It draws a frame when something has changed, and otherwise costs nothing.

const SPEEDS = [0.25, 0.5, 1, 2, 5, 10, 30, 100, 300];
const LONGEST_FRAME = 0.25; // seconds, so that coming back to a hidden tab does not leap ahead

class Player {
  playing = false;
  speed = 1;
  selected = null;
  following = false;

  /** What is shown. It lags behind `time` while a clip loads, and is null before the first has. */
  scene = null;
  route = null;

  /** Each has a method `show`, which is called for every frame. */
  views = [];

  #frameAsked = false;
  #lastFrame = null;

  constructor(plan, contents) {
    this.plan = plan;
    this.film = new Film(contents, plan.site.robot.wheelbase, () => this.refresh());
    this.time = this.film.start;
  }

  get loading() {
    return this.scene?.time !== this.time;
  }

  seek(time) {
    this.time = clamp(time, this.film.start, this.film.end);
    this.film.failure = this.#lastFrame = null;
    this.refresh();
  }

  toggle() {
    this.playing = !this.playing;
    this.seek(this.playing && this.time >= this.film.end ? this.film.start : this.time);
  }

  changeSpeed(steps) {
    this.speed = SPEEDS[clamp(SPEEDS.indexOf(this.speed) + steps, 0, SPEEDS.length - 1)];
    this.refresh();
  }

  /** Select the robot with this index and follow it, or none for null. */
  select(robot) {
    this.selected = robot;
    this.follow(true);
  }

  selectNext(step) {
    const robots = this.plan.robots.length;
    this.select(((this.selected ?? (step > 0 ? -1 : 0)) + step + robots) % robots);
  }

  follow(wanted) {
    this.following = wanted && this.selected !== null;
    this.refresh();
  }

  refresh() {
    if (this.#frameAsked) return;
    this.#frameAsked = true;
    requestAnimationFrame((now) => this.#frame(now / 1000));
  }

  #frame(now) {
    this.#frameAsked = false;
    if (this.playing && !this.loading) this.#advance(Math.min(now - (this.#lastFrame ?? now), LONGEST_FRAME));
    this.#lastFrame = now;
    this.#compose();
    for (const view of this.views) view.show();
    if (this.playing && !this.loading) this.refresh();
  }

  #advance(seconds) {
    this.time = Math.min(this.time + seconds * this.speed, this.film.end);
    this.playing = this.time < this.film.end;
  }

  #compose() {
    const { film, time, selected } = this;
    film.forgetWishes();
    const clip = film.wish(film.numberAt(time));
    if (clip && this.loading) this.scene = clip.sceneAt(time);
    if (clip && this.playing) film.wish(film.numberAt(time) + 1);
    this.route = clip && selected !== null ? routeOf(film, selected, this.scene) : null;
    if (!clip && film.failure) this.playing = false;
  }
}
