// The text around the photo: figures, warnings, and what the study still lacks.

import { say } from "../text.js";

const byId = (id) => document.getElementById(id);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function figure({ key, label, value, unit }) {
  const number = Object.assign(element("b", value), { id: key });
  return element("div", element("dt", label), element("dd", number, ` ${unit}`));
}

let shownRevision = null;

export function showReadout({ state, scene, isBusy, refusal }) {
  byId("check").setAttribute("aria-busy", isBusy);
  byId("status").textContent = isBusy ? say("Working it out…") : "";
  byId("refusal").textContent = refusal || (state.lacks === "heading" || byId("answer") ? "" : (state.error ?? ""));
  if (refusal) byId("refusal").scrollIntoView({ block: "nearest" });
  byId("undo").disabled = !state.can_undo && !isBusy;
  byId("onward").hidden = Boolean(state.lacks);
  const northless = scene.photos.findIndex((photo) => !photo.has_north);
  byId("north-wanted").hidden = state.lacks !== "heading";
  byId("northless").textContent = state.photo_names[northless] ?? "";
  if (shownRevision === state.revision) return;
  shownRevision = state.revision;
  byId("figures").replaceChildren(...state.figures.map(figure));
  for (const input of document.getElementsByName("revision")) input.value = state.revision;
  byId("comparison").textContent = state.comparison;
  for (const severity of ["action", "caution", "note"]) {
    const [box, found] = [byId(`${severity}s`), state.warnings.filter((each) => each.severity === severity)];
    box.hidden = !found.length;
    box.querySelector(".count")?.replaceChildren(`(${found.length})`);
    box.querySelector("ul").replaceChildren(...found.map(({ message }) => element("li", message)));
  }
}
