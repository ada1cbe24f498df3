// Obstacles' outlines, which are rings of [azimuth, altitude] whose azimuths may pass 360.

import { covers } from "../polygons.js";

const holds = ({ outline }, [azimuth, altitude]) => [-360, 0, 360].some((turn) => covers(outline, [azimuth + turn, altitude]));

/** The obstacle at a tap, which may miss by a little. A tap below the horizon picks the obstacle above it. */
export function obstacleAt(obstacles, [azimuth, altitude]) {
  const probes = [[0, 0], [0, -1], [1, 0], [-1, 0], [0, -2.5], [2.5, 0], [-2.5, 0]];
  const hit = ([right, up]) => obstacles.find((each) => holds(each, [azimuth + right, Math.max(altitude + up, 0.3)]));
  return probes.map(hit).find(Boolean) ?? null;
}

/** Adds a point every degree or two, since a straight side is a curve in the photo. */
export function inSmallSteps(ring) {
  return ring.flatMap(([x, y], index) => {
    const [nextX, nextY] = ring[index + 1] ?? [x, y];
    const steps = Math.ceil(Math.hypot(nextX - x, nextY - y) / 2) || 1;
    return Array.from({ length: steps }, (_, step) => [x + ((nextX - x) * step) / steps, y + ((nextY - y) * step) / steps]);
  });
}
