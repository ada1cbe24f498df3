// Choosing an obstacle, marking its foot and top, splitting or joining it, and sending what its form says.

import { byId, element } from "../dom.js";
import { say } from "../text.js";
import { obstacleLabels } from "./labels.js";
import { obstacleForm } from "./obstacle-form.js";
import { inSmallSteps, obstacleAt } from "./outlines.js";

const CHOSEN = "#3ddc97";
const MARKS = { foot: say("Foot"), top: say("Top") };
const PROMPTS = {
  foot: say("Tap where it meets the ground."),
  top: say("Tap its highest point."),
  split: say("Tap where it should be split."),
  join: say("Tap the obstacle that belongs with it."),
};

export function obstaclesTool(stage, panel, page) {
  const { study } = stage;
  const [list, form, forget] = ["which-obstacle", "obstacle", "obstacle-forget"].map((id) => panel.querySelector(`#${id}`));
  const fields = obstacleForm(form, study);
  const markButtons = [...form.querySelectorAll("[data-mark]")];
  const labels = obstacleLabels(stage);
  let chosen = null;
  /** The chosen obstacle's entry in the request, with the marks that are not yet applied. */
  let entry = {};
  let marking = null;
  let revision = null;
  let isUnsent = false;
  let isDue = false;

  function startMarking(part) {
    marking = part;
    for (const button of markButtons) button.setAttribute("aria-pressed", button.dataset.mark === part);
    byId("marking").textContent = PROMPTS[part] ?? "";
    if (part) stage.canvas.focus();
  }

  /** Identifies the obstacle by a pixel if possible, since a pixel stays on it when north is moved. */
  function pointerTo([azimuth, altitude], tapped) {
    return stage.view.locate(tapped ?? stage.camera.toPixel([azimuth, altitude])) ?? { azimuth: azimuth % 360 };
  }

  function choose(obstacle, tapped) {
    const pixel = obstacle && obstacle.id !== chosen?.id && stage.camera.toPixel(obstacle.inside);
    if (stage.view.locate(pixel)) stage.viewport.centreOn(pixel);
    chosen = obstacle ?? null;
    isUnsent = isDue = false;
    form.hidden = !chosen;
    list.value = chosen ? study.state.obstacles.indexOf(chosen) : "";
    startMarking(null);
    stage.redraw();
    if (!chosen) return;
    entry = { ...(study.state.entries[chosen.entry] ?? pointerTo(chosen.inside, tapped)) };
    fields.fill(entry, chosen);
    forget.hidden = chosen.entry === null;
    form.querySelector("#obstacle-facts").textContent = chosen.facts;
    form.querySelector("#effects").replaceChildren(...chosen.effects.map((text) => element("p", { className: "notice" }, text)));
    panel.parentElement.scrollTop = 0;
    page.openPanel(true);
  }

  function mark(tapped) {
    // An entry's pixels all belong to one photo.
    const own = stage.view.parts().find(({ number }) => number === (entry.photo ?? 1));
    const inOwn = own?.into(tapped);
    const { photo, pixel } = inOwn && own.camera.holds(inOwn) ? { photo: own.number, pixel: inOwn } : stage.view.locate(tapped);
    if ((entry.photo ?? 1) !== photo) entry = { azimuth: chosen.inside[0] % 360, photo };
    entry[marking] = pixel;
    isUnsent = true;
    startMarking(null);
    stage.redraw();
  }

  function regroup(tapped, other) {
    const { photo, pixel } = stage.view.locate(tapped);
    if (marking === "join" && (!other || other === chosen)) return;
    stage.edit(marking === "split" ? { photo, split: pixel } : { join: [chosen.id, other.id] });
    startMarking(null);
  }

  function send(change) {
    // A second press would add the same obstacle twice, so it waits for the first to be answered.
    if (study.isBusy) return (isUnsent = isDue = true);
    isUnsent = isDue = false;
    stage.edit({ obstacle: { entry: chosen.entry, ...change } });
  }

  list.addEventListener("change", () => choose(study.state.obstacles[list.value]));
  form.addEventListener("input", () => (isUnsent = true));
  // These need nothing typed, so one tap shows what they are worth.
  form.addEventListener("change", ({ target }) => {
    if (target.name === "leafless" || (target.name === "fate" && target.value !== "trim")) form.requestSubmit();
  });
  forget.addEventListener("click", () => send({}));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const { values, camera_height } = fields.read();
    send({ values: { ...entry, ...values }, camera_height });
  });
  for (const button of markButtons) {
    button.addEventListener("click", () => startMarking(marking === button.dataset.mark ? null : button.dataset.mark));
  }

  return {
    refresh() {
      const { obstacles } = study.state;
      if (revision === study.state.revision) return;
      revision = study.state.revision;
      const blank = new Option(obstacles.length ? say("Tap an obstacle, or choose it") : study.state.cameras ? say("None was found") : say("Set north first"), "");
      list.replaceChildren(blank, ...obstacles.map(({ name }, index) => new Option(name, index)));
      const same = chosen && (obstacles.find(({ id }) => id && id === chosen.id) ?? obstacleAt(obstacles, chosen.inside));
      if (!(isUnsent && same)) return choose(same);
      chosen = same;
      list.value = obstacles.indexOf(same);
      if (isDue) form.requestSubmit();
    },

    leave: () => choose(null),

    finish: () => isUnsent && form.requestSubmit(),

    choose,

    tap(pixel, point) {
      const labelled = (!marking || marking === "join") && labels.at(point);
      if (labelled && !marking) return choose(labelled);
      if (!stage.view.locate(pixel)) return;
      const found = labelled || obstacleAt(study.state.obstacles, stage.camera.toDirection(pixel));
      if (marking in MARKS) mark(pixel);
      else if (marking) regroup(pixel, found);
      else choose(found, pixel);
    },

    // Labels would hide the foot that is being marked.
    drawOver: (pens) => labels.draw(pens, marking in MARKS ? [] : study.state.obstacles, marking in MARKS ? null : chosen),

    draw(pen) {
      const trace = ({ outline }, colour, look) => outline.forEach((ring) => pen.curve(inSmallSteps(ring), colour, look));
      for (const obstacle of study.state.obstacles) trace(obstacle, "#fff", { width: 1 });
      if (!chosen) return;
      trace(chosen, CHOSEN, { width: 3 });
      for (const [part, label] of Object.entries(MARKS)) pen.cross(stage.view.place(entry.photo ?? 1, entry[part]), label);
    },
  };
}
