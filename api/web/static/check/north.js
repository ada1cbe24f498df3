// Setting north: by dragging the compass, by tapping the sun, or by a landmark's bearing.

import { say } from "../text.js";
import { wrapped } from "./camera.js";

const SOURCES = {
  user: say("North is now set by you."),
  sun: say("North is now found from the sun."),
  metadata: say("North is now read from the camera's compass, which can be far off."),
};

export function northTool(stage, form) {
  const { way, heading, taken_at: time, bearing, magnetic } = form.elements;
  let landmark = null;
  let shownTime = "";

  function showWay() {
    for (const part of form.querySelectorAll("[data-way]")) part.hidden = part.dataset.way !== way.value;
  }

  function sendLandmark() {
    const pixel = landmark ?? stage.marks.bearing_pixel;
    if (!bearing.value.trim()) return bearing.focus();
    if (!pixel) return stage.canvas.focus();
    const camera = { bearing_pixel: pixel, bearing: bearing.value, heading_ref: magnetic.checked ? "magnetic" : null };
    stage.edit({ camera }).then((isTaken) => isTaken && (landmark = null));
  }

  form.addEventListener("change", showWay);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (way.value === "landmark") sendLandmark();
    else if (way.value === "drag" && heading.value.trim()) stage.edit({ camera: { heading: heading.value } });
  });
  showWay();

  return {
    refresh() {
      form.querySelector("#north-source").textContent = SOURCES[stage.resultCamera?.heading_source] ?? "";
      if (stage.study.refusal) return;
      heading.value = stage.hasNorth ? stage.camera.pose.heading.toFixed(1) : "";
      if (shownTime !== (stage.photo.taken_at ?? "")) time.value = shownTime = stage.photo.taken_at ?? "";
    },

    leave: () => (landmark = null),

    drag(start) {
      if (way.value !== "drag") return null;
      const camera = stage.camera;
      let turned = camera.pose.heading;
      return {
        move(pixel) {
          // The bearing that lay under the finger stays under it.
          turned = wrapped(camera.pose.heading + camera.toDirection(start)[0] - camera.toDirection(pixel)[0]);
          heading.value = turned.toFixed(1);
          stage.preview({ pose: { heading: turned } });
        },
        end: () => stage.edit({ camera: { heading: Number(turned.toFixed(1)) } }),
        cancel: () => stage.preview(null),
      };
    },

    tap(pixel) {
      if (!stage.camera.holds(pixel)) return;
      if (way.value === "sun") {
        stage.edit({ camera: { sun_pixel: pixel, ...(time.value !== shownTime && { taken_at: time.value || null }) } });
      } else if (way.value === "landmark") {
        landmark = pixel;
        stage.redraw();
        sendLandmark();
      }
    },

    draw(pen) {
      const { sun_pixel: sun, bearing_pixel: marked, bearing: degrees } = stage.marks;
      pen.cross(sun, "Sun");
      pen.cross(landmark ?? marked, landmark ? "Landmark" : `${degrees}°`);
    },
  };
}
