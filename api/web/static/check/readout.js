// The text around the photo: figures, warnings, and what the study still lacks.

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
  byId("status").textContent = isBusy ? "Working it out…" : "";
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
  const [warnings, count] = [byId("warnings"), state.warnings.length];
  warnings.hidden = !count;
  warnings.querySelector("summary").textContent = count === 1 ? "1 warning" : `${count} warnings`;
  warnings.querySelector("ul").replaceChildren(...state.warnings.map((text) => element("li", text)));
}
