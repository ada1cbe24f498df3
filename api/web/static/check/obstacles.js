// Choosing an obstacle, marking its foot and top, splitting or joining it, and sending what its form says.

import { say } from "../text.js";
import { obstacleForm } from "./obstacle-form.js";
import { inSmallSteps, obstacleAt } from "./outlines.js";

const CHOSEN = "#3ddc97";
const MARKS = { foot: say("Foot"), top: say("Top") };

export function obstaclesTool(stage, panel) {
  const { study } = stage;
  const [list, form, forget] = ["which-obstacle", "obstacle", "obstacle-forget"].map((id) => panel.querySelector(`#${id}`));
  const fields = obstacleForm(form, study);
  const markButtons = [...form.querySelectorAll("[data-mark]")];
  let chosen = null;
  /** The chosen obstacle's entry in the request, with the marks that are not yet applied. */
  let entry = {};
  let marking = null;
  let revision = null;
  let isUnsent = false;

  function startMarking(part) {
    marking = part;
    for (const button of markButtons) button.setAttribute("aria-pressed", button.dataset.mark === part);
    if (part) stage.canvas.focus();
  }

  /** Identifies the obstacle by a pixel if possible, since a pixel stays on it when north is moved. */
  function pointerTo([azimuth, altitude], tapped) {
    const pixel = tapped ?? stage.camera.toPixel([azimuth, altitude]);
    return pixel && stage.camera.holds(pixel) ? { photo: stage.number, pixel } : { azimuth: azimuth % 360 };
  }

  function choose(obstacle, tapped) {
    chosen = obstacle ?? null;
    isUnsent = false;
    form.hidden = !chosen;
    list.value = chosen ? study.state.obstacles.indexOf(chosen) : "";
    startMarking(null);
    stage.redraw();
    if (!chosen) return;
    entry = { ...(study.state.entries[chosen.entry] ?? pointerTo(chosen.inside, tapped)) };
    fields.fill(entry, chosen);
    forget.hidden = chosen.entry === null;
    form.querySelector("#obstacle-facts").textContent = chosen.facts;
  }

  function mark(pixel) {
    // An entry's pixels all belong to one photo.
    if ((entry.photo ?? 1) !== stage.number) entry = { azimuth: chosen.inside[0] % 360, photo: stage.number };
    entry[marking] = pixel;
    isUnsent = true;
    startMarking(null);
    stage.redraw();
  }

  function regroup(pixel) {
    const other = obstacleAt(study.state.obstacles, stage.camera.toDirection(pixel));
    if (marking === "join" && (!other || other === chosen)) return;
    stage.edit(marking === "split" ? { split: pixel } : { join: [chosen.id, other.id] });
    startMarking(null);
  }

  function send(change) {
    // A second press would add the same obstacle twice.
    if (study.isBusy) return;
    isUnsent = false;
    stage.edit({ obstacle: { entry: chosen.entry, ...change } });
    document.getElementById("figures").scrollIntoView({ block: "nearest" });
  }

  list.addEventListener("change", () => choose(study.state.obstacles[list.value]));
  form.addEventListener("input", () => (isUnsent = true));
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
      const blank = new Option(obstacles.length ? say("None chosen") : study.state.cameras ? say("None was found") : say("Set north first"), "");
      list.replaceChildren(blank, ...obstacles.map(({ name }, index) => new Option(name, index)));
      choose(chosen && obstacleAt(obstacles, chosen.inside));
    },

    leave: () => choose(null),

    finish: () => isUnsent && form.requestSubmit(),

    tap(pixel) {
      if (!stage.camera.holds(pixel)) return;
      if (marking) return marking in MARKS ? mark(pixel) : regroup(pixel);
      choose(obstacleAt(study.state.obstacles, stage.camera.toDirection(pixel)), pixel);
    },

    draw(pen) {
      const trace = ({ outline }, colour, look) => outline.forEach((ring) => pen.curve(inSmallSteps(ring), colour, look));
      for (const obstacle of study.state.obstacles) trace(obstacle, "#fff", { width: 1 });
      if (!chosen) return;
      trace(chosen, CHOSEN, { width: 3 });
      if ((entry.photo ?? 1) !== stage.number) return;
      for (const [part, label] of Object.entries(MARKS)) pen.cross(entry[part], label);
    },
  };
}
