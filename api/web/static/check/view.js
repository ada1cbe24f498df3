// One photo of a study, or its ordinary photos stitched into one. The stitched view has the number 0.

import { makeCamera, wrapped } from "./camera.js";

const LEVEL = { heading: 0, pitch: 0, roll: 0 };
/** Setting any field of north clears the others. */
const NO_NORTH = { heading: null };

export class View {
  constructor(study, number) {
    Object.assign(this, { study, asked: number });
  }

  get number() {
    return this.asked || (this.study.scene.merged ? 0 : 1);
  }

  get #members() {
    return this.study.scene.merged?.members ?? [];
  }

  /** The photo whose time, sun and north stand for the view's. */
  get anchor() {
    return this.number || this.#members[0].number;
  }

  get photo() {
    const { photos, merged } = this.study.scene;
    return { ...photos[this.anchor - 1], ...(this.number ? {} : merged) };
  }

  get resultCamera() {
    return this.study.state.cameras?.[this.anchor - 1];
  }

  get hasNorth() {
    return Boolean(this.resultCamera ?? this.photo.has_north);
  }

  /** `trial` has any parts of the `lens` and the `pose` that are being tried. */
  camera(trial) {
    const { lens, pose } = this.photo;
    let known = { ...pose, ...this.resultCamera };
    if (!this.number) known = { ...LEVEL, heading: wrapped(known.heading - this.#members[0].pose.heading) };
    // With no north yet, start as most photos are taken: facing the equator.
    if (!this.hasNorth) known.heading = this.study.scene.latitude < 0 ? 0 : 180;
    return makeCamera({ ...lens, ...trial?.lens }, { ...known, ...trial?.pose });
  }

  /** Each photo in the view, with functions that take a pixel of the view into it and back out. */
  parts() {
    const { photos, merged } = this.study.scene;
    if (this.number) {
      const camera = this.camera();
      return [{ number: this.number, camera, scale: 1, into: (pixel) => pixel, outOf: (pixel) => pixel }];
    }
    const whole = makeCamera(merged.lens, LEVEL);
    return merged.members.map(({ number, pose }) => {
      const camera = makeCamera(photos[number - 1].lens, pose);
      const into = (pixel) => camera.toPixel(whole.toDirection(pixel));
      return { number, camera, scale: camera.pixelsPerDegree / whole.pixelsPerDegree, into, outOf: (pixel) => whole.toPixel(camera.toDirection(pixel)) };
    });
  }

  /** A pixel of the view as { photo, pixel }, in the photo that has it nearest its middle. */
  locate(pixel) {
    const found = this.parts().flatMap(({ number, camera, into }) => {
      const own = pixel && into(pixel);
      const { width, height } = camera.lens;
      return own && camera.holds(own) ? [[Math.hypot(own[0] / width - 0.5, own[1] / height - 0.5), { photo: number, pixel: own }]] : [];
    });
    return found.sort(([a], [b]) => a - b)[0]?.[1] ?? null;
  }

  /** Where the view shows a pixel of a photo, if it shows that photo. */
  place(photo, pixel) {
    return (pixel && this.parts().find(({ number }) => number === photo)?.outOf(pixel)) ?? null;
  }

  /** The edit that gives one photo its north. Those that it overlaps then take theirs from it. */
  northEdit(photo, camera) {
    const ring = this.#ring();
    const others = ring.includes(photo) ? ring.filter((each) => each !== photo) : [];
    return { photo, camera, others: others.map((each) => ({ photo: each, camera: NO_NORTH })) };
  }

  /** The edit that turns the whole view, so that its middle has this bearing. */
  headingEdit(heading) {
    const tenths = (degrees) => Number(wrapped(degrees).toFixed(1));
    if (this.number) return this.northEdit(this.number, { heading: tenths(heading) });
    const [first, ...others] = this.#members.map(({ number, pose }) => ({ photo: number, camera: { heading: tenths(heading + pose.heading) } }));
    return this.#ring().length ? this.northEdit(first.photo, first.camera) : { ...first, others };
  }

  /** The photos whose poses follow from their overlaps. */
  #ring() {
    const { cameras } = this.study.state;
    const numbers = this.#members.map(({ number }) => number);
    return numbers.every((number) => !cameras || cameras[number - 1]?.registered) ? numbers : [];
  }
}
