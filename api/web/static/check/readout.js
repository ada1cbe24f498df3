// The text around the photo: figures, warnings, and what the study still lacks.

import { byId, element } from "../dom.js";
import { say } from "../text.js";

function figure({ key, label, value, unit }) {
  return element("div", {}, element("dt", {}, label), element("dd", {}, element("b", { id: key }, value), ` ${unit}`));
}

let shownRevision = null;

export function showReadout({ state, scene, isBusy, isCutOff, refusal }) {
  byId("check").setAttribute("aria-busy", isBusy);
  byId("status").textContent = isCutOff ? say("Waiting for a connection") : isBusy ? say("Working it out…") : "";
  byId("refusal").textContent = refusal || (state.lacks ? "" : (state.error ?? ""));
  if (refusal) byId("panel").scrollTop = 0;
  byId("undo").disabled = !state.can_undo && !isBusy;
  byId("onward").hidden = Boolean(state.lacks);
  byId("north-wanted").hidden = state.lacks !== "heading";
  byId("northless").textContent = state.photo_names[scene.photos.findIndex((photo) => !photo.has_north)] ?? "";
  if (shownRevision === state.revision) return;
  shownRevision = state.revision;
  byId("figures").replaceChildren(...state.figures.map(figure));
  byId("figures").hidden = !state.figures.length;
  byId("comparison").textContent = state.other_state;
  byId("step-count").textContent = state.steps.length || "";
  for (const severity of ["caution", "note"]) {
    const [box, found] = [byId(`${severity}s`), state.warnings.filter((each) => each.severity === severity)];
    box.hidden = !found.length;
    box.querySelector(".count").replaceChildren(`(${found.length})`);
    box.querySelector("ul").replaceChildren(...found.map(({ message }) => element("li", {}, message)));
  }
}
