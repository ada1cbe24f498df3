// Whether a point lies within some rings of [x, y], of which any may be a hole in another.

function crossings(ring, [x, y]) {
  return ring.filter(([bx, by], index) => {
    const [ax, ay] = ring.at(index - 1);
    return ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay);
  }).length;
}

export const covers = (rings, point) => rings.reduce((sum, ring) => sum + crossings(ring, point), 0) % 2 === 1;
