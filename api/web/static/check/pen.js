// Lines, marks and labels over the photo, each with a dark rim so that it shows on any background.

const RIM = "rgb(0 0 0 / 0.65)";

export class Pen {
  /** `turn` shifts all that it draws, for the far side of a full turn's seam. */
  constructor(context, viewport, camera, turn) {
    Object.assign(this, { context, viewport, camera });
    // Read once, since a line has hundreds of points.
    this.scale = viewport.scale;
    this.origin = viewport.toScreen([turn, 0]);
    context.lineJoin = context.lineCap = "round";
  }

  toScreen(pixel) {
    return pixel.map((value, axis) => this.origin[axis] + value * this.scale);
  }

  /** The pixel that shows a direction, if the photo has one. */
  pixelOf(direction) {
    const pixel = direction && this.camera.toPixel(direction);
    return pixel && this.camera.holds(pixel) ? pixel : null;
  }

  /** Draws a line through directions. It breaks at a null, outside the photo and at a panorama's seam. */
  curve(directions, colour, { width = 2, dash = [] } = {}) {
    const path = new Path2D();
    let last = null;
    for (const pixel of directions.map((direction) => this.pixelOf(direction))) {
      const isJoined = pixel && last && Math.abs(pixel[0] - last[0]) < this.camera.lens.width / 2;
      if (pixel) path[isJoined ? "lineTo" : "moveTo"](...this.toScreen(pixel));
      last = pixel;
    }
    this.#stroke(path, colour, width, dash);
  }

  ring(pixel, radius, colour, width = 2) {
    if (!pixel) return;
    const path = new Path2D();
    path.arc(...this.toScreen(pixel), radius, 0, 2 * Math.PI);
    this.#stroke(path, colour, width);
  }

  cross(pixel, label) {
    if (!pixel) return;
    const [x, y] = this.toScreen(pixel);
    this.#stroke(new Path2D(`M${x - 9} ${y}h18M${x} ${y - 9}v18`), "#fff", 2);
    if (label) this.label(pixel, label, { lift: 19 });
  }

  label(pixel, text, { size = 13, lift = 0, colour = "#fff" } = {}) {
    if (!pixel) return;
    const [x, y] = this.toScreen(pixel);
    const font = `700 ${size}px system-ui, sans-serif`;
    const look = { font, textAlign: "center", textBaseline: "middle", lineWidth: 3.5 };
    Object.assign(this.context, look, { strokeStyle: RIM, fillStyle: colour });
    // A label at the photo's very edge is moved in, so that it is not cut in half.
    const half = this.context.measureText(text).width / 2 + 2;
    const [left, right] = [0, this.camera.lens.width].map((edge) => this.toScreen([edge, 0])[0]);
    const place = [this.viewport.wraps ? x : Math.min(Math.max(x, left + half), right - half), y - lift];
    this.context.strokeText(text, ...place);
    this.context.fillText(text, ...place);
  }

  /** Draws a brush's trail. `radius` is in the photo's pixels. */
  trail(pixels, radius, colour) {
    const { context } = this;
    context.beginPath();
    for (const pixel of [pixels[0], ...pixels]) context.lineTo(...this.toScreen(pixel));
    Object.assign(context, { strokeStyle: colour, lineWidth: 2 * radius * this.scale }).stroke();
  }

  #stroke(path, colour, width, dash = []) {
    const { context } = this;
    context.setLineDash(dash);
    Object.assign(context, { strokeStyle: RIM, lineWidth: width + 1.5 }).stroke(path);
    Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke(path);
    context.setLineDash([]);
  }
}
