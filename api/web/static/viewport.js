// Which part of a picture the canvas shows. Screen points are CSS pixels from the canvas's corner.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Viewport {
  /** How the picture was last framed. It is framed so again when the canvas changes, unless it was moved. */
  #framing = null;

  constructor(canvas, onChange, maxZoom = 40) {
    Object.assign(this, { canvas, onChange, maxZoom });
    this.size = this.extent = [1, 1];
    this.home = [0.5, 0.5];
    /** Screen pixels per pixel of the picture. */
    this.scale = 1;
    this.centre = [0.5, 0.5];
    new ResizeObserver(() => (this.#framing ?? onChange)()).observe(canvas);
  }

  get frame() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  get middle() {
    return this.frame.map((side) => side / 2);
  }

  get isWhole() {
    return this.scale < 1.01 * this.#scaleToShow(this.extent, Math.min);
  }

  /** A full turn goes on past its edges, once it is wider than the canvas. */
  get wraps() {
    return this.isFullTurn && this.size[0] * this.scale > this.frame[0] + 1;
  }

  /** The shifts, in pixels of the picture, at which it must be drawn to cover the canvas. */
  get turns() {
    const [width, reach] = [this.size[0], this.middle[0] / this.scale];
    if (!this.wraps) return [0];
    return [-width, 0, width].filter((turn) => turn < this.centre[0] + reach && turn + width > this.centre[0] - reach);
  }

  toScreen(pixel) {
    const { scale, middle } = this;
    return pixel.map((value, axis) => (value - this.centre[axis]) * scale + middle[axis]);
  }

  toPicture(point) {
    const { scale, middle } = this;
    return point.map((value, axis) => (value - middle[axis]) / scale + this.centre[axis]);
  }

  /** The shift that brings a pixel beyond the seam of a full turn back into the picture. */
  turnBack([x]) {
    return this.wraps ? -Math.floor(x / this.size[0]) * this.size[0] : 0;
  }

  /** Starts showing a picture. For a fisheye, only its circle has to fit on the canvas. */
  show({ width, height, centre, radius, hfov }) {
    this.size = [width, height];
    this.extent = this.size.map((side) => Math.min(side, 2 * (radius ?? side)));
    this.home = this.size.map((side, axis) => (this.extent[axis] < side ? centre[axis] : side / 2));
    this.isFullTurn = hfov > 359.9 && !radius;
    this.fit();
  }

  /** Shows the whole picture, or the whole of a part of it. */
  fit(centre = this.home, extent = this.extent) {
    this.#frameBy(() => {
      this.#setScale(this.#scaleToShow(extent, Math.min));
      this.centre = centre;
    });
  }

  /** Covers the canvas with the picture, with this pixel as near the middle as that allows. */
  fill(pixel = this.home) {
    this.#frameBy(() => {
      this.#setScale(this.#scaleToShow(this.extent, Math.max));
      this.centre = this.#withinEdges(pixel);
    });
  }

  /** Panning stops only when an edge is at the centre, so that the keyboard can tap any pixel there. */
  pan(shift) {
    const moved = this.centre.map((value, axis) => value - shift[axis] / this.scale);
    moved[0] += this.turnBack(moved);
    this.centre = moved.map((value, axis) => clamp(value, 0, this.size[axis]));
    this.#framing = null;
    this.onChange();
  }

  /** Moves a pixel towards the middle, unless all of the picture is in view. */
  centreOn(pixel) {
    if (!this.isWhole) this.pan(this.toScreen(this.#withinEdges(pixel)).map((value, axis) => this.middle[axis] - value));
  }

  zoomBy(factor, point = this.middle) {
    const held = this.toPicture(point);
    this.#setScale(this.scale * factor);
    this.pan(this.toScreen(held).map((value, axis) => point[axis] - value));
  }

  /** The centre nearest to this pixel that leaves no more of the canvas empty than it must. */
  #withinEdges(pixel) {
    const reach = this.middle.map((side, axis) => Math.min(side / this.scale, this.size[axis] / 2));
    return pixel.map((value, axis) => (axis === 0 && this.wraps ? value : clamp(value, reach[axis], this.size[axis] - reach[axis])));
  }

  #setScale(scale) {
    const whole = this.#scaleToShow(this.extent, Math.min);
    this.scale = clamp(scale, whole, whole * this.maxZoom) || 1;
  }

  #scaleToShow(extent, choose) {
    return choose(...this.frame.map((side, axis) => side / extent[axis]));
  }

  #frameBy(place) {
    this.#framing = () => {
      place();
      this.onChange();
    };
    this.#framing();
  }
}
