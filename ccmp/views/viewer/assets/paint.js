// Strokes, fills and labels on a canvas whose unit is the metre.

function fillPath(pen, path, colour) {
  pen.fillStyle = colour;
  pen.fill(path);
}

function strokePath(pen, path, colour, width) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke(path);
}

/** Upright type of a fixed size, centred `rise` pixels above a point, with a halo if it has that colour. */
function drawLabel(pen, text, [x, y], { colour, halo, rise = 0, weight = 600, size = 11 }) {
  const at = pen.getTransform().transformPoint({ x, y });
  pen.save();
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, at.x, at.y);
  Object.assign(pen, { font: `${weight} ${size}px system-ui, sans-serif`, fillStyle: colour, lineWidth: 3 });
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", strokeStyle: halo });
  if (halo) pen.strokeText(text, 0, -rise);
  pen.fillText(text, 0, -rise);
  pen.restore();
}

/** About how wide a label is, in pixels. */
const labelWidth = (text) => 7.5 * text.length;

const shortened = (text) => (text.length > 24 ? `${[...text].slice(0, 23).join("")}…` : text);
