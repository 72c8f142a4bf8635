// A few minutes of a plan, as clips.py cuts them: where every robot is, and what it does, at any moment.

/** The first index from `low` whose value exceeds `limit`, or `high`. */
function firstAbove(values, limit, low, high) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] > limit) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The robot's row that is in force at a tick, in a table whose rows each last until the next. */
const rowAt = ({ start, firsts }, robot, now) =>
  firstAbove(start, now, firsts[robot] + 1, firsts[robot + 1]) - 1;

class Clip {
  constructor(bundle, tick, wheelbase) {
    Object.assign(this, bundle, { tick, wheelbase });
    let ticks = 0;
    this.stretches.start = this.stretches.steps.map((step) => (ticks += step));
  }

  /** Every robot's state; the units delivered so far; and, if there are orders, the units still owed. */
  sceneAt(time) {
    const now = this.#ticks(time);
    const robots = Array.from({ length: this.stretches.firsts.length - 1 }, (_, robot) => {
      const state = this.#motionAt(robot, time);
      this.#addGoods(state, robot, now);
      if (this.charge) this.#addCharge(state, robot, now);
      return state;
    });
    const { end, pick } = this.handlings;
    const delivered = pick.reduce((sum, picks, row) => sum + (!picks && end[row] <= now), this.delivered);
    const released =
      this.releases?.totals[firstAbove(this.releases.times, now, 0, this.releases.times.length)];
    return { time, robots, delivered, backlog: this.releases && released - delivered };
  }

  /** The robot's picks and drops, in order. */
  handlingsOf(robot) {
    const { firsts, start, end, pick, place, item } = this.handlings;
    return Array.from({ length: firsts[robot + 1] - firsts[robot] }, (_, index) => {
      const row = firsts[robot] + index;
      return {
        start: this.start + start[row] * this.tick,
        end: this.start + end[row] * this.tick,
        pick: pick[row] === 1,
        place: place[row],
        ...this.items[item[row]],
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
    const row = rowAt(all, robot, this.#ticks(time));
    const elapsed = time - this.start - all.start[row] * this.tick;
    const [heading, steer, speed, accel] = [all.heading[row], all.steer[row], all.speed[row], all.accel[row]];
    const rolled = (speed + (accel * elapsed) / 2) * elapsed;
    const [rolls, forward] = [speed !== 0 || accel !== 0, Math.cos(steer)];
    const turns = rolls || all.steerRate[row] !== 0;
    const resting = all.inBay[row] ? "parked" : "waiting";
    return {
      x: all.x[row] + rolled * forward * Math.cos(heading),
      y: all.y[row] + rolled * forward * Math.sin(heading),
      heading: heading + (rolled * Math.sin(steer)) / this.wheelbase,
      speed: (speed + accel * elapsed) * forward,
      activity: rolls && Math.abs(forward) > 0.5 ? "driving" : turns ? "turning" : resting,
      load: [],
      charge: null,
    };
  }

  #addGoods(state, robot, now) {
    const { loads, items } = this;
    const { firsts, start, end, pick, item } = this.handlings;
    for (let row = loads.firsts[robot]; row < loads.firsts[robot + 1]; row++)
      state.load.push(items[loads.item[row]]);
    for (let row = firsts[robot]; row < firsts[robot + 1] && start[row] <= now; row++) {
      if (end[row] > now) state.activity = "handling";
      else if (pick[row]) state.load.push(items[item[row]]);
      else state.load.splice(state.load.indexOf(items[item[row]]), 1);
    }
  }

  #addCharge(state, robot, now) {
    const { start, level, rate } = this.charge;
    const row = rowAt(this.charge, robot, now);
    state.charge = Math.min(level[row] + rate[row] * (now - start[row]) * this.tick, 1);
    if (rate[row] > 0) state.activity = "charging";
  }
}
