// Setting the horizon: by dragging its line, or by tapping points on it.

export function horizonTool(stage, panel, page) {
  let tapped = [];
  const marked = () => stage.study.state.marks[stage.view.anchor - 1].horizon_pixels;

  /** A full sphere and a fisheye cannot be shifted, only tilted. */
  function kindOfShift() {
    const { projection, vfov } = stage.view.photo.lens;
    if (projection === "perspective") return "pitch";
    return projection === "cylindrical" || vfov < 180 ? "row" : null;
  }

  function shifted(camera, start, pixel) {
    const tenths = (value) => Math.round(value * 10) / 10;
    if (kindOfShift() === "row") return { lens: { horizon_row: tenths(camera.lens.horizon_row + pixel[1] - start[1]) } };
    const lift = camera.toDirection(start)[1] - camera.toDirection([start[0], pixel[1]])[1];
    return { pose: { pitch: tenths(camera.pose.pitch + lift), roll: tenths(camera.pose.roll) } };
  }

  // In an ordinary photo, the row is another way to give the pitch, and would contradict a new one.
  const rival = () => (kindOfShift() === "pitch" ? { horizon_row: null } : {});

  panel.querySelector("#horizon-reset").addEventListener("click", () => {
    tapped = [];
    stage.edit({ camera: { horizon_pixels: null, horizon_row: null } });
  });

  return {
    // Stitched photos are levelled together, by any one of them.
    enter: () => stage.view.number || page.showPhoto(stage.view.locate(stage.viewport.centre)?.photo ?? stage.view.anchor),

    refresh: () => (panel.querySelector("#horizon-drag").hidden = !kindOfShift()),

    leave: () => (tapped = []),

    drag(start) {
      if (!kindOfShift()) return null;
      const camera = stage.camera;
      let trial = {};
      return {
        move: (pixel) => stage.preview((trial = shifted(camera, start, pixel))),
        // Earlier marks would contradict the new line, so they are cleared.
        end: () => stage.edit({ camera: { ...rival(), ...trial.lens, ...trial.pose, ...(marked() && { horizon_pixels: null }) } }),
        cancel: () => stage.preview(null),
      };
    },

    async tap(pixel) {
      if (!stage.camera.holds(pixel)) return;
      tapped.push(pixel);
      stage.redraw();
      const pixels = [...(marked() ?? []), ...tapped];
      if (pixels.length < 2) return;
      const sent = [...tapped];
      const isTaken = await stage.edit({ camera: { ...rival(), horizon_pixels: pixels } });
      tapped = tapped.filter((each) => (isTaken ? !sent.includes(each) : each !== pixel));
      stage.redraw();
    },

    draw(pen) {
      for (const pixel of [...(marked() ?? []), ...tapped]) pen.cross(pixel);
    },
  };
}
