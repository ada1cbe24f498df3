// Draws the site from above, with north up.

import { freshContext } from "../dom.js";
import { UNITS_PER_METRE, lengthText, numberText, say } from "../text.js";
import { centreOf, outlineOf } from "./drawing.js";

const [INK, RULE, BLUE, TREE, PLANNED, WALL] = ["#1f2933", "#d9dee3", "#005a8e", "#00785a", "#a33200", "#55616d"];
/** From the most shaded to the least, as in the report's picture and the key in plan.css. */
const SHADES = [[0, 34, 78], [67, 78, 108], [125, 124, 120], [188, 174, 108], [254, 232, 56]];
const GRID_STEPS = [1, 2, 5, 10, 20, 50, 100, 200, 500];

function shade(share) {
  const place = Math.min(Math.max(share, 0), 0.999) * (SHADES.length - 1);
  const [low, high] = SHADES.slice(Math.floor(place));
  return `rgb(${low.map((value, channel) => value + (high[channel] - value) * (place % 1)).join(" ")})`;
}

/** `toScreen` and `toGround` go between metres and the canvas, on which a metre is `scale` pixels. */
export function drawMap(canvas, { toScreen, toGround, scale }, { site, drawing, chosen, nameOf }) {
  const context = Object.assign(freshContext(canvas), { lineJoin: "round", lineCap: "round", textAlign: "center", textBaseline: "middle" });
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const taken = [];

  function trace(points, { stroke = INK, fill, thickness = 1.5, dash = [], isOpen } = {}) {
    const path = new Path2D(`M${points.map(toScreen).join("L")}${isOpen ? "" : "Z"}`);
    if (fill) Object.assign(context, { fillStyle: fill }).fill(path);
    context.setLineDash(dash);
    Object.assign(context, { strokeStyle: stroke, lineWidth: thickness }).stroke(path);
    context.setLineDash([]);
  }

  function dot(point, radius, fill) {
    const path = new Path2D();
    path.arc(...toScreen(point), radius, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: fill }).fill(path);
    Object.assign(context, { strokeStyle: fill === "#fff" ? INK : "#fff", lineWidth: 2 }).stroke(path);
  }

  /** Left out where it would cover another. */
  function label(text, [x, y], colour = INK) {
    context.font = "600 13px system-ui, sans-serif";
    const half = context.measureText(text).width / 2 + 3;
    const left = Math.min(Math.max(x, half), width - half);
    if (x < 0 || x > width || taken.some((other) => Math.abs(other.left - left) < other.half + half && Math.abs(other.y - y) < 16)) return;
    taken.push({ left, half, y });
    Object.assign(context, { strokeStyle: "#fff", lineWidth: 4 }).strokeText(text, left, y);
    Object.assign(context, { fillStyle: colour }).fillText(text, left, y);
  }

  function drawGrid() {
    const step = (GRID_STEPS.find((each) => (each / UNITS_PER_METRE) * scale > 28) ?? 1000) / UNITS_PER_METRE;
    const [[west, top], [east, bottom]] = [toGround([0, 0]), toGround([width, height])];
    const look = { stroke: RULE, thickness: 1, isOpen: true };
    for (let x = Math.ceil(west / step) * step; x < east; x += step) trace([[x, bottom], [x, top]], look);
    for (let y = Math.ceil(bottom / step) * step; y < top; y += step) trace([[west, y], [east, y]], look);
    return step;
  }

  function drawModules() {
    const least = Number(canvas.dataset.leastAccess);
    for (const { corners, solar_access: access } of site.modules) trace(corners, { fill: shade((access - least) / (1 - least)), stroke: "#fff", thickness: 1 });
    const centres = site.modules.map(({ corners }) => centreOf(corners));
    for (const string of site.strings) trace(string.map((number) => centres[number - 1]), { stroke: "rgb(255 255 255 / 0.7)", isOpen: true });
    if (scale < 22) return;
    site.modules.forEach(({ number, solar_access: access }, index) => {
      const [x, y] = toScreen(centres[index]);
      context.fillStyle = (access - least) / (1 - least) < 0.55 ? "#fff" : "#000";
      Object.assign(context, { font: "700 12px system-ui, sans-serif" }).fillText(numberText(100 * access), x, y + 8);
      if (scale > 34) Object.assign(context, { font: "11px system-ui, sans-serif" }).fillText(`#${number}`, x, y - 8);
    });
  }

  const step = drawGrid();
  for (const { footprint, kind, is_estimate: isEstimate } of site.obstacles) {
    trace(footprint, { stroke: kind === "tree" ? TREE : WALL, thickness: isEstimate ? 3 : 5, dash: isEstimate ? [1, 7] : [], isOpen: true });
  }
  if (drawing.outline.length) trace(drawing.outline, { fill: "#f3f8fc", thickness: 2 });
  drawModules();
  for (const thing of drawing.things) {
    const look = thing.outline ? { fill: thing.kind === "keep_out" ? "#fff" : WALL } : { stroke: PLANNED, fill: "rgb(163 50 0 / 0.1)", dash: [7, 6], thickness: 2 };
    trace(outlineOf(thing), thing === chosen ? { ...look, stroke: BLUE, thickness: 4, dash: [] } : look);
  }
  for (const corner of drawing.outline) dot(corner, 6, "#fff");
  dot([0, 0], 6, BLUE);

  label(`↑ ${say("N")}`, [22, 16]);
  label(say("A square is {length}", { length: lengthText(step) }), [0, height - 12]);
  const above = (point, lift) => toScreen(point).map((value, axis) => value - axis * lift);
  label(say("Camera"), above([0, 0], -17), BLUE);
  for (const thing of drawing.things.filter((each) => !each.outline)) label(nameOf(thing), toScreen([thing.east, thing.north]), PLANNED);
  for (const { name, height: high, footprint } of site.obstacles) label(high ? `${name}, ${high}` : name, above(centreOf(footprint), 14));
  if (canvas.matches(":focus-visible")) Object.assign(context, { strokeStyle: INK, lineWidth: 2 }).stroke(new Path2D(`M${width / 2 - 9} ${height / 2}h18m-9 -9v18`));
}
