// Mouse, pen and touch on the floor, turned into `click`, `hover`, `pan` and `zoom`.

const CLICK_SLACK = 5; // pixels

function watchGestures(canvas, on) {
  const pressed = new Map();
  let dragging = false;
  const pixelOf = (event) => [event.offsetX, event.offsetY];

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pixelOf(event));
    dragging = pressed.size > 1;
  });

  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [pressed.get(event.pointerId), pixelOf(event)];
    if (!before) return on.hover(now);
    dragging ||= distance(before, now) > CLICK_SLACK;
    if (!dragging) return;
    pressed.set(event.pointerId, now);
    canvas.classList.add("dragging");
    on.hover(null);
    const other = [...pressed.values()].find((pixel) => pixel !== now);
    if (other) on.zoom(ratio(distance(now, other), distance(before, other)) || 1, other);
    else on.pan(now[0] - before[0], now[1] - before[1]);
  });

  for (const type of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(type, (event) => {
      if (pressed.delete(event.pointerId) && !dragging && type === "pointerup") on.click(pixelOf(event));
      canvas.classList.remove("dragging");
    });
  }

  canvas.addEventListener("pointerleave", () => on.hover(null));

  const wheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    const isPinch = event.ctrlKey; // as browsers report one on a touchpad
    on.zoom(Math.exp(-clamp(pixels * (isPinch ? 0.01 : 0.002), -0.5, 0.5)), pixelOf(event));
  };
  canvas.addEventListener("wheel", wheel, { passive: false });
}
