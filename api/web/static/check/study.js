// The study on the service. Changes go one at a time, each on top of the one before.

import { say } from "../text.js";

const OFFLINE = say("The service did not answer, so this change may be lost. Check the connection, then reload.");
const PAUSE_MS = 500;

export class Study {
  #queue = Promise.resolve();
  #waiting = 0;

  constructor(data, onChange) {
    this.data = data;
    this.onChange = onChange;
    this.state = JSON.parse(data.state);
    this.scene = JSON.parse(data.scene);
    this.refusal = "";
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
    const basis = ({ optics, site }) => JSON.stringify([optics, site]);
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
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    return this.#call(address);
  }

  async #call(address, body) {
    const headers = { Accept: "application/json", "Content-Type": "application/json", "X-CSRF-Token": this.data.csrf };
    const reply = await fetch(address, { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) })
      .then((response) => response.json())
      .catch(() => ({ refusal: OFFLINE }));
    if (reply.refusal ?? reply.detail) throw new Error(reply.refusal ?? reply.detail);
    return reply;
  }
}
