// Obstacles' outlines, which are rings of [azimuth, altitude] whose azimuths may pass 360.

function crossings(ring, [x, y]) {
  return ring.slice(1).filter(([bx, by], index) => {
    const [ax, ay] = ring[index];
    return ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay);
  }).length;
}

function covers({ outline }, [azimuth, altitude]) {
  const isInside = (point) => outline.reduce((sum, ring) => sum + crossings(ring, point), 0) % 2;
  return [-360, 0, 360].some((turn) => isInside([azimuth + turn, altitude]));
}

/** The obstacle at a tap, which may miss by a little. A tap below the horizon picks the obstacle above it. */
export function obstacleAt(obstacles, [azimuth, altitude]) {
  const probes = [[0, 0], [0, -1], [1, 0], [-1, 0], [0, -2.5], [2.5, 0], [-2.5, 0]];
  const hit = ([right, up]) => obstacles.find((each) => covers(each, [azimuth + right, Math.max(altitude + up, 0.3)]));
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
