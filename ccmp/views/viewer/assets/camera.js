// What part of the floor is in view. The floor is in metres with y up; the screen is in CSS pixels with y down.

const FIT_MARGIN = 22;
const LARGEST_ROBOT = 120; // pixels of radius

class Camera {
  width = 1;
  height = 1;

  /** Whether it shows the whole floor, and so should go on doing that when its size changes. */
  fitted = true;

  constructor(bounds, robotRadius) {
    Object.assign(this, { bounds, robotRadius });
    this.fit();
  }

  get fittingScale() {
    const { left, right, bottom, top } = this.bounds;
    const room = (pixels) => Math.max(pixels - 2 * FIT_MARGIN, 1);
    return Math.min(room(this.width) / (right - left), room(this.height) / (top - bottom));
  }

  resize(width, height) {
    [this.width, this.height] = [width, height];
    if (this.fitted) this.fit();
  }

  fit() {
    [this.centre, this.scale, this.fitted] = [middleOf(this.bounds), this.fittingScale, true];
  }

  lookAt([x, y], scale = this.scale) {
    const { left, right, bottom, top } = this.bounds;
    [this.centre, this.scale, this.fitted] = [[clamp(x, left, right), clamp(y, bottom, top)], scale, false];
  }

  /** Centre on the point, but no further than fills the view with floor. */
  track([x, y]) {
    const within = (value, low, high, pixels) => {
      const half = (pixels / 2 - FIT_MARGIN) / this.scale;
      return 2 * half < high - low ? clamp(value, low + half, high - half) : (low + high) / 2;
    };
    const { left, right, bottom, top } = this.bounds;
    this.centre = [within(x, left, right, this.width), within(y, bottom, top, this.height)];
  }

  /** Zoom in, if need be, until a robot's radius is this many pixels. */
  closeIn(point, pixels) {
    this.lookAt(point, Math.max(this.scale, pixels / this.robotRadius));
  }

  pan(dx, dy) {
    this.lookAt(this.toFloor([this.width / 2 - dx, this.height / 2 - dy]));
  }

  /** The floor under `pixel` stays there. */
  zoom(factor, pixel = [this.width / 2, this.height / 2]) {
    const largest = Math.max(LARGEST_ROBOT / this.robotRadius, this.fittingScale);
    const scale = clamp(this.scale * factor, this.fittingScale / 2, largest);
    this.lookAt(between(this.toFloor(pixel), this.centre, this.scale / scale), scale);
  }

  toScreen([x, y]) {
    const { centre, scale } = this;
    return [this.width / 2 + (x - centre[0]) * scale, this.height / 2 - (y - centre[1]) * scale];
  }

  toFloor([px, py]) {
    const { centre, scale } = this;
    return [centre[0] + (px - this.width / 2) / scale, centre[1] - (py - this.height / 2) / scale];
  }

  /** The floor within view, or within `margin` pixels of it. */
  view(margin) {
    const corners = [
      [-margin, -margin],
      [this.width + margin, this.height + margin],
    ];
    return boundsOf(corners.map((pixel) => this.toFloor(pixel)));
  }

  /** Clear a canvas that overhangs the view by `margin` pixels, and return its context, set to metres. */
  begin(canvas, margin = 0) {
    const density = devicePixelRatio;
    const [width, height] = [this.width, this.height].map((side) =>
      Math.round((side + 2 * margin) * density),
    );
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    Object.assign(canvas.style, { width: `${width / density}px`, height: `${height / density}px` });
    const pen = canvas.getContext("2d");
    const [x, y] = this.toScreen([0, 0]).map((pixels) => (pixels + margin) * density);
    pen.resetTransform();
    pen.clearRect(0, 0, width, height);
    pen.setTransform(this.scale * density, 0, 0, -this.scale * density, x, y);
    pen.lineCap = pen.lineJoin = "round";
    return pen;
  }
}
