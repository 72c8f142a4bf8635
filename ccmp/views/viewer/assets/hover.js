// What lies under the pointer, in words: a title and a line about it.

function describeSpot({ player, ground, heat, camera, layer }, point) {
  const { usage, duration } = player.plan;
  const reach = Math.max(ground.radius, 5 / camera.scale);
  const share = (seconds) => percent(ratio(seconds, duration));
  const closest = (items) => nearest(items, reach, (item) => distance(item.point, point));

  const wait = layer === "waiting" ? heat.waiting[closest(heat.waiting)] : undefined;
  if (wait)
    return [`Waiting here ${percent(wait.value)} of the time`, `${spanText(wait.value * duration)} in all`];

  const area = Object.values(ground.areas)
    .flat()
    .findLast(({ shape }) => contains(shape, point));
  if (area) {
    const { kind, name, index } = area;
    const details = {
      stations: () =>
        `${counted(usage.stationUnits[index], "unit")}, serving ${share(usage.stationSeconds[index])} of the time`,
      shelves: () => `${counted(usage.shelfUnits[index], "unit")} handled`,
    };
    return [`${kind.noun} ${name}`, details[kind.key]?.() ?? ""];
  }

  const junction = closest(ground.junctions);
  if (junction !== null) {
    const occupied = share(usage.junctionSeconds[junction]);
    return [`Junction ${ground.junctions[junction].name}`, `Occupied ${occupied} of the time`];
  }

  const road = nearest(ground.roads, reach, ({ points }) => distanceToSegment(point, ...points));
  if (road === null) return null;
  const back = ground.roads.findIndex(({ ends }) => ends === ground.roads[road].reverse);
  const passages = usage.roadPassages[road];
  const detail = `${counted(passages, "passage")}, ${whole(ratio(3600 * passages, duration))} an hour`;
  return [
    `Road ${ground.roads[road].name}`,
    back < 0 ? detail : `${detail}; ${whole(usage.roadPassages[back])} back`,
  ];
}

function describeRobot({ plan, scene }, robot) {
  const { activity, load } = scene.robots[robot];
  return [
    plan.robots[robot],
    `${ACTIVITY_NAMES[activity]}, ${load.length ? `with ${loadText(load)}` : "empty"}`,
  ];
}

/** Show the words beside a pixel of the stage, or hide the tip if there are none. */
function showTip(words, pixel, camera) {
  const tip = byId("tip");
  tip.hidden = !words;
  if (!words) return;
  tip.replaceChildren(element("strong", {}, words[0]), words[1]);
  const beside = (at, size, room) => Math.max(at + 14 + size > room ? at - 14 - size : at + 14, 0);
  const [x, y] = [
    beside(pixel[0], tip.offsetWidth, camera.width),
    beside(pixel[1], tip.offsetHeight, camera.height),
  ];
  tip.style.translate = `${x}px ${y}px`;
}
