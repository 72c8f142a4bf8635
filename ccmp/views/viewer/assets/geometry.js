// Plane geometry. A point is [x, y], and a shape is a list of corners.

const TAU = 2 * Math.PI;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const distance = ([ax, ay], [bx, by]) => Math.hypot(bx - ax, by - ay);
const between = ([ax, ay], [bx, by], share) => [ax + (bx - ax) * share, ay + (by - ay) * share];

function boundsOf(points) {
  const bounds = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  for (const [x, y] of points) {
    [bounds.left, bounds.right] = [Math.min(bounds.left, x), Math.max(bounds.right, x)];
    [bounds.bottom, bounds.top] = [Math.min(bounds.bottom, y), Math.max(bounds.top, y)];
  }
  return bounds;
}

const middleOf = ({ left, right, bottom, top }) => [(left + right) / 2, (bottom + top) / 2];
const grown = ({ left, right, bottom, top }, by) => ({
  left: left - by,
  right: right + by,
  bottom: bottom - by,
  top: top + by,
});
const overlap = (a, b) => a.left <= b.right && b.left <= a.right && a.bottom <= b.top && b.bottom <= a.top;

function contains(shape, [x, y]) {
  let inside = false;
  shape.forEach(([ax, ay], index) => {
    const [bx, by] = shape.at(index - 1);
    if (ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay)) inside = !inside;
  });
  return inside;
}

function distanceToSegment(point, from, to) {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const share = ratio((point[0] - from[0]) * dx + (point[1] - from[1]) * dy, dx * dx + dy * dy);
  return distance(point, between(from, to, clamp(share, 0, 1)));
}

/** The index of the item that `measure` puts nearest, if that is within `reach`; else null. */
function nearest(items, reach, measure) {
  let found = null;
  items.forEach((item, index) => {
    const away = measure(item, index);
    if (away <= reach) [found, reach] = [index, away];
  });
  return found;
}

function pathThrough(points, { closed = false } = {}) {
  const path = new Path2D();
  for (const [x, y] of points) path.lineTo(x, y);
  if (closed) path.closePath();
  return path;
}

function circle([x, y], radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, TAU);
  return path;
}
