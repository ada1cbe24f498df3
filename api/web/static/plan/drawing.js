// The roof's outline and the things placed on the plan, as [east, north] in metres from the camera.
//
// A thing is on the roof (a chimney, a dormer, another obstruction or a keep-out) and has an `outline`,
// or is planned (a tree or a building) and has `east`, `north` and its sizes, as in the request.

const RAD = Math.PI / 180;
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const centimetres = (_, value) => (typeof value === "number" ? Math.round(value * 100) / 100 : value);

export const shifted = (points, [east, north]) => points.map(([x, y]) => [x + east, y + north]);
export const centreOf = (points) => [0, 1].map((axis) => mean(points.map((point) => point[axis])));

/** To the right along the eaves and up the slope, for someone who faces a roof of this azimuth. */
function axes(azimuth) {
  const [sin, cos] = [Math.sin(azimuth * RAD), Math.cos(azimuth * RAD)];
  return [[-cos, sin], [-sin, -cos]];
}

/** A rectangle's corners. `anchor` is the point of it, from -1 to 1 along and up, that lies at `at`. */
export function rectangle(at, [length, depth], azimuth, anchor = [0, 0]) {
  const [along, up] = axes(azimuth);
  return [[-1, -1], [1, -1], [1, 1], [-1, 1]].map(([right, high]) =>
    [0, 1].map((axis) => at[axis] + (((right - anchor[0]) * length) / 2) * along[axis] + (((high - anchor[1]) * depth) / 2) * up[axis]),
  );
}

/** An outline's length along the eaves, and its depth on the level. */
export function sidesOf(points, azimuth) {
  const reaches = axes(azimuth).map(([east, north]) => points.map(([x, y]) => x * east + y * north));
  return reaches.map((values) => Math.max(...values) - Math.min(...values));
}

export function outlineOf(thing) {
  if (thing.outline) return thing.outline;
  const { east, north, width_m: width, depth_m: depth, turn = 0 } = thing;
  if (thing.kind !== "tree") return rectangle([east, north], [width, depth ?? width], 180 + turn);
  return Array.from({ length: 24 }, (_, step) => [east + (width / 2) * Math.sin(15 * step * RAD), north + (width / 2) * Math.cos(15 * step * RAD)]);
}

export function moveBy(thing, shift) {
  if (thing.outline) thing.outline = shifted(thing.outline, shift);
  else [[thing.east, thing.north]] = shifted([[thing.east, thing.north]], shift);
}

export function readDrawing(json) {
  const { outline = [], obstructions = [], keep_outs: keepOuts = [], planned = [] } = JSON.parse(json || "{}");
  const things = [
    ...obstructions.map((each) => ({ kind: "chimney", ...each })),
    ...keepOuts.map((each) => ({ kind: "keep_out", outline: each })),
    ...planned.map((each) => ({ kind: "building", ...each })),
  ];
  return { outline, things };
}

export function writeDrawing({ outline, things }) {
  const [keepOuts, others] = [true, false].map((wanted) => things.filter(({ kind }) => (kind === "keep_out") === wanted));
  const parts = {
    obstructions: others.filter((each) => each.outline),
    keep_outs: keepOuts.map((each) => each.outline),
    planned: others.filter((each) => !each.outline),
  };
  return JSON.stringify({ outline, ...parts }, centimetres);
}
