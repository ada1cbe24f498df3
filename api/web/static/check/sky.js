// The horizon, the compass points and the sun's paths, in the colours of the report's photo.

import { POINTS } from "../text.js";

const SEASON = "#ffd23f";
const TODAY = "#ff7a1a";
const DASHES = [[], [9, 6], [1, 6]];
// Slightly above altitude 0, which lies exactly on the rim of a fisheye.
const HORIZON = Array.from({ length: 721 }, (_, step) => [step / 2, 0.05]);

export function drawSky(pen, seasons, photo, isGuess) {
  const room = pen.camera.pixelsPerDegree * pen.scale;
  pen.curve(HORIZON, "#fff", { width: 1 });
  seasons.forEach((path, index) => drawPath(pen, path, SEASON, DASHES[index], room > 2.2 ? 1 : 3));
  if (photo.day) {
    drawPath(pen, photo.day, TODAY, [], 0);
    pen.ring(pen.pixelOf(photo.sun), 13, TODAY, 2.5);
  }
  drawCompass(pen, room, isGuess ? "?" : "");
}

function drawPath(pen, { points, hours }, colour, dash, hoursBetweenLabels) {
  pen.curve(points, colour, { dash, width: 1.8 });
  for (const [hour, ...direction] of hours) {
    const pixel = pen.pixelOf(direction);
    pen.ring(pixel, 1.5, colour, 2.5);
    if (hoursBetweenLabels && hour % hoursBetweenLabels === 0) pen.label(pixel, hour, { size: 11, lift: 11 });
  }
}

function drawCompass(pen, room, suffix) {
  const isFisheye = pen.camera.lens.projection === "fisheye";
  // Where the horizon is out of the picture, a compass point is drawn at the lowest altitude in view.
  const altitudes = [0, 5, 10, 20, 30, 45, 60].map((altitude) => altitude + (isFisheye ? 12 / room : 0));
  const step = room > 5 ? 15 : 45;
  for (let azimuth = 0; azimuth < 360; azimuth += step) {
    const pixel = altitudes.map((altitude) => pen.pixelOf([azimuth, altitude])).find(Boolean);
    const name = POINTS[azimuth / 45] ?? `${azimuth}°`;
    pen.label(pixel, name + suffix, { size: name.length === 1 ? 19 : 12 });
  }
}
