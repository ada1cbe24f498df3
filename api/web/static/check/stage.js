// One photo on the canvas, with its mask, its sky and whatever the current tool adds.

import { makeCamera } from "./camera.js";
import { maskLayer } from "./mask.js";
import { Pen } from "./pen.js";
import { drawSky } from "./sky.js";
import { Viewport } from "./viewport.js";

export class Stage {
  #images = new Map();
  #layer = {};
  #isDrawingSoon = false;
  /** The pose and the lens during a drag. They are shown until the service has answered. */
  #trial = null;
  showsMask = true;
  tool = {};

  constructor(canvas, study, number) {
    Object.assign(this, { canvas, study, number });
    this.viewport = new Viewport(canvas, () => this.redraw());
    for (const name of ["focus", "blur", "keydown"]) canvas.addEventListener(name, () => this.redraw());
  }

  get photo() {
    return this.study.scene.photos[this.number - 1];
  }

  /** The camera in the result, if there is one. */
  get resultCamera() {
    return this.study.state.cameras?.[this.number - 1];
  }

  get hasNorth() {
    return Boolean(this.resultCamera ?? this.photo.has_north);
  }

  get marks() {
    return this.study.state.marks[this.number - 1];
  }

  get camera() {
    const { lens, pose } = this.photo;
    // With no north yet, start as most photos are taken: facing the equator.
    const guess = this.hasNorth ? {} : { heading: this.study.scene.latitude < 0 ? 0 : 180 };
    return makeCamera({ ...lens, ...this.#trial?.lens }, { ...pose, ...guess, ...this.resultCamera, ...this.#trial?.pose });
  }

  show(number) {
    const { lens } = this.study.scene.photos[number - 1];
    this.number = number;
    this.#trial = null;
    this.viewport.show(lens);
    this.canvas.parentElement.style.setProperty("--shape", this.viewport.extent.join(" / "));
  }

  preview(trial) {
    this.#trial = trial;
    this.redraw();
  }

  /** Sends a change to this photo, and then shows the service's answer. */
  async edit(change) {
    const trial = this.#trial;
    const isTaken = await this.study.edit({ photo: this.number, ...change });
    if (this.#trial === trial) this.preview(null);
    return isTaken;
  }

  redraw() {
    if (this.#isDrawingSoon) return;
    this.#isDrawingSoon = true;
    requestAnimationFrame(() => {
      this.#isDrawingSoon = false;
      this.#draw();
    });
  }

  #draw() {
    const { canvas, viewport, photo, camera } = this;
    const density = window.devicePixelRatio;
    [canvas.width, canvas.height] = viewport.frame.map((side) => Math.round(side * density));
    const context = canvas.getContext("2d");
    context.scale(density, density);
    context.imageSmoothingQuality = "medium";
    const place = [...viewport.toScreen([0, 0]), ...viewport.size.map((side) => side * viewport.scale)];
    const [picture, mask] = [this.#image(`photo ${this.number}`, photo.photo), this.#image(photo.mask, photo.mask)];
    if (picture) context.drawImage(picture, ...place);
    if (mask && this.showsMask) context.drawImage(this.#maskLayer(mask, place[2]), ...place);
    const pen = new Pen(context, viewport, camera);
    drawSky(pen, this.study.scene.seasons, photo, !this.hasNorth && !this.#trial);
    this.tool.draw?.(pen);
    if (canvas.matches(":focus-visible")) pen.cross(viewport.centre);
    canvas.classList.toggle("drawn", Boolean(picture && mask));
  }

  /** The image at this address, or null until it has loaded. */
  #image(key, address) {
    if (!this.#images.has(key)) {
      this.#images.set(key, Object.assign(new Image(), { onload: () => this.redraw(), src: address }));
    }
    const image = this.#images.get(key);
    return image.complete && image.naturalWidth ? image : null;
  }

  #maskLayer(mask, shownWidth) {
    const corrections = this.study.state.corrections.filter(({ photo }) => photo === this.number);
    const reach = 2 ** Math.max(Math.round(Math.log2((1.2 * mask.width) / shownWidth)), 0);
    const key = JSON.stringify([mask.src, corrections, reach]);
    if (this.#layer.key !== key) this.#layer = { key, canvas: maskLayer(mask, this.photo.lens, corrections, reach) };
    return this.#layer.canvas;
  }
}
