// The fields of the thing that is chosen on the plan. They are typed in the page's units.

import { UNITS_PER_METRE, numberText, readNumber } from "../text.js";
import { centreOf, moveBy, outlineOf, rectangle, sidesOf } from "./drawing.js";

const SIGNED = ["east", "north", "foot_height_m", "turn"];

export function thingForm(panel, roofAzimuth, onChange) {
  const inputs = [...panel.querySelectorAll("[data-field]")];
  const unitOf = (field) => (field === "turn" ? 1 : UNITS_PER_METRE);
  let thing = null;

  function values() {
    const [east, north] = centreOf(outlineOf(thing));
    const [width, depth] = thing.outline ? sidesOf(thing.outline, roofAzimuth()) : [thing.width_m, thing.depth_m ?? thing.width_m];
    return { foot_height_m: 0, turn: 0, ...thing, east, north, width_m: width, depth_m: depth };
  }

  function setNumber(field, value) {
    const now = values();
    const next = { ...now, [field]: value };
    if (field === "east" || field === "north") moveBy(thing, [next.east - now.east, next.north - now.north]);
    else if (thing.outline && field !== "height_m") thing.outline = rectangle([now.east, now.north], [next.width_m, next.depth_m], roofAzimuth());
    else thing[field] = value;
  }

  function showWhatApplies() {
    for (const part of panel.querySelectorAll("[data-kinds]")) part.hidden = !part.dataset.kinds.split(" ").includes(thing.kind);
  }

  function fill(chosen) {
    thing = chosen;
    panel.hidden = !thing;
    for (const input of inputs) input.setCustomValidity("");
    if (!thing) return;
    const shown = values();
    for (const input of inputs) {
      const { field } = input.dataset;
      if (input.type === "checkbox") input.checked = Boolean(shown[field] || shown.leafless_months?.length);
      else input.value = typeof shown[field] === "number" ? numberText(shown[field] * unitOf(field), 2) : (shown[field] ?? "");
    }
    showWhatApplies();
  }

  panel.addEventListener("input", ({ target }) => {
    const { field } = target.dataset;
    if (field === "deciduous") {
      delete thing.leafless_months;
      delete thing.transmittance;
      thing.deciduous = target.checked;
    } else if (field === "name" || field === "kind") {
      thing[field] = target.value.trim() || undefined;
      thing.height_m ??= 1;
      showWhatApplies();
    } else {
      const value = readNumber(target.value) / unitOf(field);
      const isUsable = Number.isFinite(value) && (value > 0 || SIGNED.includes(field));
      target.setCustomValidity(isUsable ? "" : panel.dataset.wantsNumber);
      if (isUsable) setNumber(field, value);
    }
    onChange();
  });

  return { fill };
}
