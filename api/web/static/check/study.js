// The study on the service. Changes go one at a time, each on top of the one before.

const PAUSE_MS = 500;
const RETRY_MS = 2000;
const TIMEOUT_MS = 70_000;
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** What the preview's pictures depend on. Stitched photos also depend on how they lie to each other. */
function basis({ optics, site, cameras, positions }) {
  const north = cameras?.find(Boolean).heading;
  const poses = cameras?.[1] && cameras.map((each) => each && [each.heading - north + 360.3, each.pitch, each.roll].map((angle) => Math.round(angle % 360)));
  return JSON.stringify([optics, site, positions, poses ?? null]);
}

export class Study {
  #queue = Promise.resolve();
  #waiting = 0;

  constructor(data, onChange) {
    this.data = data;
    this.onChange = onChange;
    this.state = JSON.parse(data.state);
    this.scene = JSON.parse(data.scene);
    this.refusal = "";
    this.isCutOff = false;
  }

  get isBusy() {
    return this.#waiting > 0;
  }

  /** Resolves to whether the change was accepted. */
  edit(change) {
    return this.#enqueue(this.data.editUrl, change);
  }

  undo() {
    return this.#enqueue(this.data.undoUrl, {});
  }

  /** Resolves to whether the last change under way, if any, was accepted. */
  async whenIdle() {
    return !this.isBusy || this.#queue;
  }

  #enqueue(address, body) {
    this.#waiting++;
    this.refusal = "";
    this.onChange();
    this.#queue = this.#queue.then(async () => {
      try {
        await this.#revise(address, body);
        return true;
      } catch (error) {
        this.refusal = error.message;
        return false;
      } finally {
        this.#waiting--;
        this.onChange();
      }
    });
    return this.#queue;
  }

  async #revise(address, body) {
    let state = await this.#call(address, { ...body, revision: this.state.revision });
    while (!state.is_over) state = await this.#poll(this.data.stateUrl);
    // Undoing a revision deletes its pictures too.
    const isSceneGone = address === this.data.undoUrl && this.scene.photos[0].mask.includes(this.state.revision);
    const isSceneOld = isSceneGone || !state.cameras || basis(state) !== basis(this.state);
    this.state = state;
    this.onChange(); // The figures do not wait for the picture.
    if (!isSceneOld) return;
    let { scene } = await this.#call(this.data.sceneUrl);
    while (!scene) ({ scene } = await this.#poll(this.data.sceneUrl));
    this.scene = scene;
  }

  async #poll(address) {
    await pause(PAUSE_MS);
    return this.#call(address);
  }

  /** Tries until the service answers. A change names its revision, so it cannot be made twice. */
  async #call(address, body) {
    const headers = { Accept: "application/json", "Content-Type": "application/json", "X-CSRF-Token": document.body.dataset.csrf };
    const options = { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) };
    for (let isRepeat = false; ; isRepeat = true) {
      const reply = await fetch(address, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) })
        .then((response) => response.json())
        .catch(() => null);
      this.isCutOff = !reply;
      // The try whose answer was lost has made the change.
      if (isRepeat && reply?.code === "study_outdated") return this.#call(this.data.stateUrl);
      if (reply?.refusal ?? reply?.detail) throw new Error(reply.refusal ?? reply.detail);
      if (reply) return reply;
      this.onChange();
      await pause(RETRY_MS);
    }
  }
}
