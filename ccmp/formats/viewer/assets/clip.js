// A few minutes of a plan, as clips.py cuts them: where every robot is, and what it does, at any moment.

const ACTIVITIES = ["driving", "turning", "handling", "waiting"];

/** The first index from `low` whose value exceeds `limit`, or `high`. */
function firstAbove(values, limit, low, high) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] > limit) high = middle;
    else low = middle + 1;
  }
  return low;
}

class Clip {
  constructor(bundle, tick, wheelbase) {
    Object.assign(this, bundle, { tick, wheelbase });
    let ticks = 0;
    this.stretches.start = this.stretches.steps.map((step) => (ticks += step));
  }

  /** Every robot's state, and the units delivered so far. */
  sceneAt(time) {
    const now = this.#ticks(time);
    const { firsts, end, pick, product } = this.handlings;
    const robots = [];
    let delivered = this.delivered;
    for (let robot = 0; robot < this.loads.length; robot++) {
      const state = this.#motionAt(robot, time);
      let [row, load] = [firsts[robot], this.loads[robot]];
      for (; row < firsts[robot + 1] && end[row] <= now; row++) {
        load = pick[row] ? product[row] : 0;
        delivered += 1 - pick[row];
      }
      if (row < firsts[robot + 1] && this.handlings.start[row] <= now) state.activity = "handling";
      state.product = this.products[load];
      robots.push(state);
    }
    return { time, robots, delivered };
  }

  /** The robot's picks and drops, in order. */
  handlingsOf(robot) {
    const { firsts, start, end, pick, place, product } = this.handlings;
    return Array.from({ length: firsts[robot + 1] - firsts[robot] }, (_, index) => {
      const row = firsts[robot] + index;
      return {
        start: this.start + start[row] * this.tick,
        end: this.start + end[row] * this.tick,
        pick: pick[row] === 1,
        place: place[row],
        product: this.products[product[row]],
      };
    });
  }

  /** Where the robot is as each of its stretches begins, after `from` and up to `to`. */
  cornersOf(robot, from, to) {
    const { firsts, start, x, y } = this.stretches;
    const [first, stop] = [from, to].map((time) =>
      firstAbove(start, Math.max(this.#ticks(time), 0), firsts[robot], firsts[robot + 1]),
    );
    return Array.from({ length: stop - first }, (_, index) => [x[first + index], y[first + index]]);
  }

  #ticks(time) {
    return Math.round((time - this.start) / this.tick);
  }

  #motionAt(robot, time) {
    const all = this.stretches;
    const row = firstAbove(all.start, this.#ticks(time), all.firsts[robot] + 1, all.firsts[robot + 1]) - 1;
    const elapsed = time - this.start - all.start[row] * this.tick;
    const [heading, steer, speed, accel] = [all.heading[row], all.steer[row], all.speed[row], all.accel[row]];
    const rolled = (speed + (accel * elapsed) / 2) * elapsed;
    const [rolls, forward] = [speed !== 0 || accel !== 0, Math.cos(steer)];
    const turns = rolls || all.steerRate[row] !== 0;
    return {
      x: all.x[row] + rolled * forward * Math.cos(heading),
      y: all.y[row] + rolled * forward * Math.sin(heading),
      heading: heading + (rolled * Math.sin(steer)) / this.wheelbase,
      speed: (speed + accel * elapsed) * forward,
      activity: rolls && Math.abs(forward) > 0.5 ? "driving" : turns ? "turning" : "waiting",
      product: null,
    };
  }
}
