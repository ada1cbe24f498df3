// Pixels to directions and back, as in horizon/camera. Pixels are at the upright photo's full size,
// directions are [azimuth, altitude] in degrees, and rays are [right, ahead, up].

const RAD = Math.PI / 180;
const { sin, cos, tan, atan, atan2, hypot } = Math;

export const wrapped = (degrees) => ((degrees % 360) + 360) % 360;

function toRay(azimuth, altitude) {
  const level = cos(altitude * RAD);
  return [sin(azimuth * RAD) * level, cos(azimuth * RAD) * level, sin(altitude * RAD)];
}

const toAngles = ([x, y, z]) => [atan2(x, y) / RAD, atan2(z, hypot(x, y)) / RAD];

function panoramic({ width, hfov, horizon_row: row }, rowsAbove, altitudeOf) {
  return {
    toRay: (x, y) => toRay(((x - width / 2) * hfov) / width, altitudeOf(row - y)),
    toPixel(ray) {
      const [azimuth, altitude] = toAngles(ray);
      return [width / 2 + (azimuth * width) / hfov, row - rowsAbove(altitude)];
    },
  };
}

/** A fisheye's radius at an angle from its axis, in radians, up to a constant factor. */
const LAWS = {
  equidistant: (angle) => angle,
  equisolid: (angle) => sin(angle / 2),
  stereographic: (angle) => tan(angle / 2),
  orthographic: sin,
};
const LAW_STEPS = 360;

/** Degrees from the axis and the radius of each in pixels. Past the rim, the average scale holds. */
function lawTable({ law = "equidistant", radius, hfov }) {
  const steps = Array.isArray(law) ? law.length - 1 : LAW_STEPS;
  const angles = Array.from({ length: steps + 1 }, (_, step) => (step * hfov) / 2 / steps);
  const radii = Array.isArray(law) ? law : angles.map((angle) => LAWS[law](angle * RAD));
  return [
    [...angles, hfov],
    [...radii.map((each) => (each * radius) / radii[steps]), 2 * radius],
  ];
}

/** Reads a rising table along straight lines, and extends its last one. */
function interpolate(value, from, to) {
  let [low, high] = [0, from.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (from[middle] <= value) low = middle;
    else high = middle;
  }
  return to[low] + ((value - from[low]) * (to[high] - to[low])) / (from[high] - from[low]);
}

const PROJECTIONS = {
  equirectangular(lens) {
    const scale = lens.height / lens.vfov;
    return panoramic(lens, (altitude) => altitude * scale, (rows) => rows / scale);
  },
  cylindrical(lens) {
    const focal = lens.width / (lens.hfov * RAD);
    return panoramic(lens, (altitude) => focal * tan(altitude * RAD), (rows) => atan(rows / focal) / RAD);
  },
  perspective({ width, height, hfov }) {
    const focal = width / 2 / tan((hfov / 2) * RAD);
    return {
      toRay: (x, y) => [x - width / 2, focal, height / 2 - y],
      toPixel: ([x, y, z]) => (y > 1e-9 ? [width / 2 + (x * focal) / y, height / 2 - (z * focal) / y] : null),
    };
  },
  fisheye(lens) {
    const [cx, cy] = lens.centre;
    const [angles, radii] = lawTable(lens);
    return {
      toRay: (x, y) => toRay(atan2(cx - x, cy - y) / RAD, 90 - interpolate(hypot(cx - x, cy - y), radii, angles)),
      toPixel(ray) {
        const [azimuth, altitude] = toAngles(ray);
        const reach = interpolate(90 - altitude, angles, radii);
        return [cx - sin(azimuth * RAD) * reach, cy - cos(azimuth * RAD) * reach];
      },
    };
  },
};

/** Camera to world: Rz(-heading) · Rx(pitch) · Ry(roll). */
function rotation({ heading, pitch, roll }) {
  const [ch, cp, cr] = [heading, pitch, roll].map((angle) => cos(angle * RAD));
  const [sh, sp, sr] = [heading, pitch, roll].map((angle) => sin(angle * RAD));
  return [
    [ch * cr + sh * sp * sr, sh * cp, ch * sr - sh * sp * cr],
    [ch * sp * sr - sh * cr, ch * cp, -sh * sr - ch * sp * cr],
    [-cp * sr, sp, cp * cr],
  ];
}

const times = (matrix, [x, y, z]) => matrix.map(([a, b, c]) => a * x + b * y + c * z);

export function makeCamera(lens, pose) {
  const projection = PROJECTIONS[lens.projection](lens);
  const toWorld = rotation(pose);
  const fromWorld = toWorld.map((_, column) => toWorld.map((row) => row[column]));
  const isFisheye = lens.projection === "fisheye";
  return {
    lens,
    pose,
    pixelsPerDegree: (isFisheye ? 2 * lens.radius : lens.width) / lens.hfov,
    holds: ([x, y]) =>
      x >= 0 && x <= lens.width && y >= 0 && y <= lens.height &&
      (!isFisheye || hypot(x - lens.centre[0], y - lens.centre[1]) <= lens.radius),
    toDirection([x, y]) {
      const [azimuth, altitude] = toAngles(times(toWorld, projection.toRay(x, y)));
      return [wrapped(azimuth), altitude];
    },
    /** The pixel may lie outside the picture. It is null for a direction behind a perspective camera. */
    toPixel: ([azimuth, altitude]) => projection.toPixel(times(fromWorld, toRay(azimuth, altitude))),
  };
}
