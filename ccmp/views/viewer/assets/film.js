// The window of the plan that can be played. It loads one clip at a time, and keeps those used last.

const CLIPS_KEPT = 16;

class Film {
  #clips = new Map();
  #wanted = [];
  #loading = false;

  /** Why the last clip failed to load. Nothing more is tried until this is set to null. */
  failure = null;

  constructor(contents, wheelbase, onLoad) {
    Object.assign(this, contents, { wheelbase, onLoad });
  }

  numberAt(time) {
    return clamp(Math.floor((time - this.start) / this.clipSeconds), 0, this.clips - 1);
  }

  /** Forget what was asked for and has not come, so that scrubbing loads only where it ends up. */
  forgetWishes() {
    this.#wanted = [];
  }

  /** The clip if it is at hand. If not, it is loaded after those already wished for. */
  wish(number) {
    const clip = this.#clips.get(number);
    if (clip) {
      this.#clips.delete(number);
      this.#clips.set(number, clip);
    } else if (number >= 0 && number < this.clips) {
      this.#wanted.push(number);
      if (!this.#loading) this.#loadWanted();
    }
    return clip;
  }

  async #loadWanted() {
    this.#loading = true;
    while (this.#wanted.length && !this.failure) {
      const number = this.#wanted.shift();
      if (this.#clips.has(number)) continue;
      try {
        const bundle = await (this.address ? servedBundle(this.address + number) : embeddedBundle(number));
        this.#clips.set(number, new Clip(bundle, this.tick, this.wheelbase));
        if (this.#clips.size > CLIPS_KEPT) this.#clips.delete(this.#clips.keys().next().value);
      } catch (error) {
        this.failure = error.message;
      }
      this.onLoad();
    }
    this.#loading = false;
  }
}
