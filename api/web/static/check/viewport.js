// Which part of the photo the canvas shows. Screen points are CSS pixels from the canvas's corner.

const MAX_ZOOM = 24;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Viewport {
  constructor(canvas, onChange) {
    this.canvas = canvas;
    this.onChange = onChange;
    this.size = this.extent = [1, 1];
    this.home = [0.5, 0.5];
    this.zoom = 1;
    this.centre = [0.5, 0.5];
    new ResizeObserver(onChange).observe(canvas);
  }

  get frame() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  get middle() {
    return this.frame.map((side) => side / 2);
  }

  /** Screen pixels per photo pixel. */
  get scale() {
    return this.zoom * Math.min(...this.frame.map((side, axis) => side / this.extent[axis]));
  }

  toScreen(pixel) {
    const { scale, middle } = this;
    return pixel.map((value, axis) => (value - this.centre[axis]) * scale + middle[axis]);
  }

  toPhoto(point) {
    const { scale, middle } = this;
    return point.map((value, axis) => (value - middle[axis]) / scale + this.centre[axis]);
  }

  /** Starts showing a photo. For a fisheye, only its circle has to fit on the canvas. */
  show({ width, height, centre, radius }) {
    this.size = [width, height];
    this.extent = this.size.map((side) => Math.min(side, 2 * (radius ?? side)));
    this.home = this.size.map((side, axis) => (this.extent[axis] < side ? centre[axis] : side / 2));
    this.fit();
  }

  fit() {
    this.zoom = 1;
    this.centre = this.home;
    this.onChange();
  }

  /** Panning stops only when an edge is at the centre, so that the keyboard can tap any pixel there. */
  pan(shift) {
    const { scale } = this;
    this.centre = this.centre.map((value, axis) => clamp(value - shift[axis] / scale, 0, this.size[axis]));
    this.onChange();
  }

  zoomBy(factor, point = this.middle) {
    const held = this.toPhoto(point);
    this.zoom = clamp(this.zoom * factor, 1, MAX_ZOOM);
    this.pan(this.toScreen(held).map((value, axis) => point[axis] - value));
  }
}
