// A robot's present trip: from its last pick or drop to its next, across as many clips as that takes.

const FURTHEST_CLIP = 5;

/** `last` and `next` are handlings, or undefined; `behind` and `ahead` are the points driven through. */
function routeOf(film, robot, scene) {
  const { time } = scene;
  const here = [scene.robots[robot].x, scene.robots[robot].y];
  const isOver = (handling) => handling.end <= time + film.tick / 2;
  const onward = searchClips(film, time, +1, (clip) => clip.handlingsOf(robot).find((each) => !isOver(each)));
  const back = searchClips(film, time, -1, (clip) => clip.handlingsOf(robot).findLast(isOver));
  const corners = (clips, from, to) =>
    clips.flatMap((clip) => clip.cornersOf(robot, from, Math.max(from, to)));
  return {
    last: back.found,
    next: onward.found,
    behind: [...corners(back.clips.reverse(), (back.found?.start ?? film.start) - film.tick, time), here],
    ahead: [here, ...corners(onward.clips, time, onward.found?.start ?? film.end)],
  };
}

/** Go from the clip at `time` in one direction until `look` finds something, or a clip is not at hand. */
function searchClips(film, time, direction, look) {
  const clips = [];
  let found;
  while (!found && clips.length <= FURTHEST_CLIP) {
    const clip = film.wish(film.numberAt(time) + direction * clips.length);
    if (!clip) break;
    clips.push(clip);
    found = look(clip);
  }
  return { clips, found };
}
