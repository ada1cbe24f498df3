// A view on a canvas, with its mask, its sky and whatever the current tool adds.

import { freshContext, oncePerFrame } from "../dom.js";
import { Viewport } from "../viewport.js";
import { maskLayer } from "./mask.js";
import { Pen } from "./pen.js";
import { drawSky } from "./sky.js";
import { View } from "./view.js";

const images = new Map();

export class Stage {
  #layer = {};
  /** The pose and the lens during a drag. They are shown until the service has answered. */
  #trial = null;
  showsMask = true;
  showsSeasons = true;
  showsDay = true;
  tool = {};
  redraw = oncePerFrame(() => this.#draw());

  constructor(canvas, study) {
    Object.assign(this, { canvas, study });
    this.viewport = new Viewport(canvas, this.redraw);
    for (const name of ["focus", "blur", "keydown"]) canvas.addEventListener(name, this.redraw);
  }

  get camera() {
    return this.view.camera(this.#trial);
  }

  show(number) {
    this.view = new View(this.study, number);
    this.#trial = null;
    this.viewport.show(this.view.photo.lens);
  }

  /** Covers the canvas with the side where the sun runs. A fisheye's rim is its skyline, so all of it stays. */
  fill() {
    const { camera } = this;
    if (camera.lens.radius) return this.viewport.fit();
    const noon = camera.toPixel([this.study.scene.latitude < 0 ? 0 : 180, 15]);
    this.viewport.fill(this.view.locate(noon) ? noon : undefined);
  }

  preview(trial) {
    this.#trial = trial;
    this.redraw();
  }

  /** Sends a change, and then shows the service's answer. */
  async edit(change) {
    const trial = this.#trial;
    const isTaken = await this.study.edit({ photo: this.view.anchor, ...change });
    if (this.#trial === trial) this.preview(null);
    return isTaken;
  }

  #draw() {
    const { canvas, viewport, view, camera } = this;
    const { photo } = view;
    const context = freshContext(canvas);
    context.imageSmoothingQuality = "medium";
    const picture = this.#image(view.number || photo.photo, photo.photo);
    const mask = this.showsMask && this.#image(photo.mask, photo.mask);
    const size = viewport.size.map((side) => side * viewport.scale);
    const pens = viewport.turns.map((turn) => new Pen(context, viewport, camera, turn));
    for (const { origin } of pens) {
      if (picture) context.drawImage(picture, ...origin, ...size);
      if (mask) context.drawImage(this.#maskLayer(mask, size[0]), ...origin, ...size);
    }
    for (const pen of pens) {
      drawSky(pen, this.showsSeasons ? this.study.scene.seasons : [], this.showsDay ? photo : {}, !view.hasNorth && !this.#trial);
      this.tool.draw?.(pen);
    }
    this.tool.drawOver?.(pens);
    if (canvas.matches(":focus-visible")) new Pen(context, viewport, camera, 0).cross(viewport.centre);
    canvas.classList.toggle("drawn", Boolean(picture && (mask || !this.showsMask)));
  }

  /** The image at this address, or null until it has loaded. One that broke off is asked for again. */
  #image(key, address) {
    if (!images.has(key)) {
      const onerror = () => setTimeout(() => images.delete(key) && this.redraw(), 3000);
      images.set(key, Object.assign(new Image(), { onerror, src: address }));
    }
    const image = images.get(key);
    if (!image.complete) image.addEventListener("load", this.redraw);
    return image.complete && image.naturalWidth ? image : null;
  }

  #maskLayer(mask, shownWidth) {
    const { lens } = this.view.photo;
    const { corrections } = this.study.state;
    const reach = 2 ** Math.max(Math.round(Math.log2((1.2 * mask.width) / shownWidth)), 0);
    const key = JSON.stringify([mask.src, corrections, reach]);
    if (this.#layer.key === key) return this.#layer.canvas;
    const parts = this.view.parts();
    const unbroken = (points) => points.map(([x, y]) => [x + lens.width * Math.round((points[0][0] - x) / lens.width), y]);
    const painted = corrections.flatMap(({ photo, kind, polygon }) =>
      parts.filter(({ number }) => number === photo).map(({ outOf }) => ({ kind, polygon: this.view.number ? polygon : unbroken(polygon.map(outOf)) })),
    );
    this.#layer = { key, canvas: maskLayer(mask, lens, painted, reach) };
    return this.#layer.canvas;
  }
}
