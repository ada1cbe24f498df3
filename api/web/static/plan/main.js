// The plan page: drawing the roof, and placing chimneys and planned trees. The form sends the drawing.

import { byId, oncePerFrame } from "../dom.js";
import { listen } from "../gestures.js";
import { UNITS_PER_METRE, cornerNames, numberText, readNumber, say } from "../text.js";
import { Viewport } from "../viewport.js";
import { covers } from "../polygons.js";
import { centreOf, moveBy, outlineOf, readDrawing, rectangle, shifted, sidesOf, writeDrawing } from "./drawing.js";
import { drawMap } from "./map.js";
import { thingForm } from "./thing-form.js";

/** Metres from the camera to the plan's edge. */
const REACH = 500;
/** Screen pixels by which a finger may miss. */
const SLACK = 22;
const KINDS = {
  chimney: say("Chimney"),
  dormer: say("Dormer"),
  other: say("Obstruction"),
  keep_out: say("Keep-out"),
  tree: say("Planned tree"),
  building: say("Planned building"),
};
/** Where on the roof the camera stood, from -1 to 1 along the eaves and up the slope. */
const STANDPOINTS = { "upper-left": [-1, 1], "upper-right": [1, 1], "lower-left": [-1, -1], "lower-right": [1, -1], middle: [0, 0], ground: [0, -3] };

const form = byId("roof-form");
const { tool, drawing: stored, "roof.tilt": tilt, "roof.azimuth": azimuth } = form.elements;
const [canvas, list, length, width, standpoint] = ["plan", "which-thing", "roof-length", "roof-width", "standpoint"].map(byId);
const site = JSON.parse(canvas.dataset.site);
const drawing = readDrawing(stored.value);
const facing = () => (Number.isFinite(readNumber(azimuth.value)) ? readNumber(azimuth.value) : 180);
const slope = () => Math.cos(((readNumber(tilt.value) || 0) * Math.PI) / 180);
const nameOf = (thing) => thing.name ?? KINDS[thing.kind];
let chosen = null;
/** Whether the outline follows from the typed sides, and so changes with the pitch and the direction. */
let isTyped = false;

const toPixel = ([east, north]) => [REACH + east, REACH - north];
const toMetres = ([x, y]) => [x - REACH, REACH - y];
const redraw = oncePerFrame(() => {
  const view = { toScreen: (point) => viewport.toScreen(toPixel(point)), toGround: (point) => toMetres(viewport.toPicture(point)), scale: viewport.scale };
  drawMap(canvas, view, { site, drawing, chosen, nameOf });
});
const viewport = new Viewport(canvas, redraw, 400);
const fields = thingForm(byId("thing"), facing, changed);

function frame(points) {
  const sides = sidesOf(points, 180);
  const middle = [0, 1].map((axis) => Math.min(...points.map((point) => point[axis])) + sides[axis] / 2);
  viewport.fit(toPixel(middle), sides.map((side) => 1.15 * side + 2));
}

function frameSite() {
  const distances = site.obstacles.slice(0, 6).map(({ footprint }) => Math.hypot(...centreOf(footprint)));
  const reach = Math.min(Math.max(10, ...distances), 25);
  frame([[-reach, -reach], [reach, reach], ...drawing.outline, ...drawing.things.flatMap(outlineOf)]);
}

function frameRoof() {
  if (drawing.outline.length > 2) frame([[0, 0], ...drawing.outline]);
  else frameSite();
}

function listThings() {
  const options = drawing.things.map((thing, index) => new Option(`${index + 1}. ${nameOf(thing)}`, index));
  list.replaceChildren(new Option(say("Tap or drag one, or choose it"), ""), ...options);
  list.value = chosen ? drawing.things.indexOf(chosen) : "";
  list.parentElement.hidden = !options.length;
}

function changed() {
  stored.value = writeDrawing(drawing);
  // The modules were laid out for the drawing as it was.
  site.modules = site.strings = [];
  byId("outdated").hidden = false;
  listThings();
  redraw();
}

function showSides() {
  const [along, across] = drawing.outline.length > 2 ? sidesOf(drawing.outline, facing()) : [];
  [length.value, width.value] = [along, across / slope()].map((metres) => (metres ? numberText(metres * UNITS_PER_METRE, 1) : ""));
}

function outlineFromSides() {
  const [along, up] = [length, width].map((input) => readNumber(input.value) / UNITS_PER_METRE);
  if (!(along > 0 && up > 0)) return;
  drawing.outline = rectangle([0, 0], [along, up * slope()], facing(), STANDPOINTS[standpoint.value]);
  isTyped = true;
  changed();
  frameRoof();
}

function outlineByHand(outline) {
  drawing.outline = outline;
  isTyped = false;
  showSides();
  changed();
}

function choose(thing) {
  chosen = thing ?? null;
  fields.fill(chosen);
  listThings();
  redraw();
}

function selectTool(name) {
  tool.value = name;
  for (const part of form.querySelectorAll("[data-tool]")) part.hidden = part.dataset.tool !== name;
  if (name !== "select") choose(null);
  if (name === "chimney") frameRoof();
  if (name === "tree" || name === "building") frameSite();
}

function add(kind, [east, north]) {
  const sizes = {
    chimney: { outline: rectangle([east, north], [0.6, 0.6], facing()), height_m: 1 },
    tree: { east, north, height_m: 8, width_m: 5 },
    building: { east, north, height_m: 7, width_m: 10, depth_m: 8 },
  };
  drawing.things.push({ kind, ...sizes[kind] });
  changed();
  selectTool("select");
  choose(drawing.things.at(-1));
}

const isNear = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) * viewport.scale < SLACK;
const thingAt = (point) => drawing.things.findLast((thing) => covers([outlineOf(thing)], point) || isNear(centreOf(outlineOf(thing)), point));

/** What a drag from this point moves, as a function of each shift. Anywhere else it moves the map. */
function grab(point) {
  const corner = drawing.outline.findIndex((each) => isNear(each, point));
  const thing = thingAt(point);
  if (thing) {
    selectTool("select");
    return (shift) => (moveBy(thing, shift), choose(thing), changed());
  }
  if (corner >= 0) return (shift) => outlineByHand(drawing.outline.with(corner, shifted([drawing.outline[corner]], shift)[0]));
  if (tool.value !== "roof" || !covers([drawing.outline], point)) return null;
  return (shift) => {
    for (const each of drawing.things.filter(({ outline }) => outline)) moveBy(each, shift);
    outlineByHand(shifted(drawing.outline, shift));
  };
}

const pointer = {
  tap(pixel) {
    const point = toMetres(pixel);
    if (tool.value === "select") choose(thingAt(point));
    else if (tool.value !== "roof") add(tool.value, point);
    else if (!isTyped && !drawing.outline.some((each) => isNear(each, point))) outlineByHand([...drawing.outline, point]);
  },

  drag(start) {
    let last = toMetres(start);
    const move = grab(last);
    const follow = (pixel) => {
      const point = toMetres(pixel);
      move([point[0] - last[0], point[1] - last[1]]);
      last = point;
    };
    return move && { move: follow, end() {}, cancel: () => follow(start) };
  },
};

for (const radio of tool) radio.addEventListener("click", () => selectTool(radio.value));
for (const input of [length, width, standpoint]) input.addEventListener("input", outlineFromSides);
for (const input of [tilt, azimuth]) input.addEventListener("input", () => (isTyped ? outlineFromSides() : showSides()));
list.addEventListener("change", () => choose(drawing.things[list.value]));
byId("remove-thing").addEventListener("click", () => {
  drawing.things.splice(drawing.things.indexOf(chosen), 1);
  choose(null);
  changed();
  canvas.focus();
});
byId("clear-roof").addEventListener("click", () => outlineByHand([]));
byId("zoom-in").addEventListener("click", () => viewport.zoomBy(1.6));
byId("zoom-out").addEventListener("click", () => viewport.zoomBy(1 / 1.6));
byId("zoom-fit").addEventListener("click", () => (viewport.scale > 14 ? frameSite() : frameRoof()));
for (const name of ["focus", "blur", "keydown"]) canvas.addEventListener(name, redraw);
listen(canvas, viewport, () => pointer);

for (const part of document.querySelectorAll(".scripted")) part.hidden = false;
// A reading that is named after a corner was taken there.
standpoint.value = Object.keys(STANDPOINTS)[cornerNames(facing()).indexOf(canvas.dataset.reading)] ?? "middle";
viewport.show({ width: 2 * REACH, height: 2 * REACH });
frameRoof();
showSides();
selectTool(drawing.outline.length ? "select" : "roof");
choose(null);
