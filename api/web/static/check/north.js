// Setting north: by dragging the compass, by tapping the sun, or by a landmark's bearing.

import { numberText, readNumber, say } from "../text.js";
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

  /** The marks of one kind on the photos in view. */
  function marksOf(field) {
    const marks = stage.view.parts().map(({ number }) => ({ photo: number, ...stage.study.state.marks[number - 1] }));
    return marks.filter((each) => each[field]).map((each) => ({ ...each, pixel: each[field] }));
  }

  function sendHeading() {
    const degrees = readNumber(heading.value);
    // The service says what is wrong with a heading that is no bearing.
    stage.edit(Math.abs(degrees) <= 360 ? stage.view.headingEdit(degrees) : { camera: { heading: heading.value } });
  }

  function sendLandmark() {
    const mark = landmark ?? marksOf("bearing_pixel")[0];
    if (!bearing.value.trim()) return bearing.focus();
    if (!mark) return stage.canvas.focus();
    const camera = { bearing_pixel: mark.pixel, bearing: bearing.value, heading_ref: magnetic.checked ? "magnetic" : null };
    stage.edit(stage.view.northEdit(mark.photo, camera)).then((isTaken) => isTaken && (landmark = null));
  }

  form.addEventListener("change", showWay);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (way.value === "landmark") sendLandmark();
    else if (way.value === "drag" && heading.value.trim()) sendHeading();
  });
  form.querySelector("#north-right").addEventListener("click", () => stage.edit(stage.view.headingEdit(stage.camera.pose.heading)));
  showWay();

  return {
    refresh() {
      form.querySelector("#north-source").textContent = SOURCES[stage.view.resultCamera?.heading_source] ?? "";
      if (stage.study.refusal) return;
      const { hasNorth, photo } = stage.view;
      heading.value = hasNorth ? numberText(stage.camera.pose.heading, 1) : "";
      form.querySelector("#north-right").hidden = stage.view.resultCamera?.heading_source !== "metadata";
      if (shownTime !== (photo.taken_at ?? "")) time.value = shownTime = photo.taken_at ?? "";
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
          heading.value = numberText(turned, 1);
          stage.preview({ pose: { heading: turned } });
        },
        end: () => stage.edit(stage.view.headingEdit(turned)),
        cancel: () => stage.preview(null),
      };
    },

    tap(pixel) {
      const mark = stage.view.locate(pixel);
      if (!mark) return;
      if (way.value === "sun") {
        const camera = { sun_pixel: mark.pixel, ...(time.value !== shownTime && { taken_at: time.value || null }) };
        stage.edit(stage.view.northEdit(mark.photo, camera));
      } else if (way.value === "landmark") {
        landmark = mark;
        stage.redraw();
        sendLandmark();
      }
    },

    draw(pen) {
      const cross = ({ photo, pixel }, label) => pen.cross(stage.view.place(photo, pixel), label);
      for (const mark of marksOf("sun_pixel")) cross(mark, say("Sun"));
      if (landmark) cross(landmark, say("Landmark"));
      else for (const mark of marksOf("bearing_pixel")) cross(mark, `${mark.bearing}°`);
    },
  };
}
