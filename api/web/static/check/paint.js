// Painting sky or obstacle. A stroke shows as a trail until the service has made it part of the mask.

const COLOURS = { sky: "rgb(150 225 255 / 0.7)", obstacle: "rgb(20 45 90 / 0.7)" };
const LEAST_STEP = 2;

export function paintTool(stage, form) {
  const wet = new Set();

  /** Where stitched photos overlap, a stroke goes on all of them. */
  function onEachPhoto({ kind, radius, points }) {
    return stage.view.parts().flatMap(({ number, camera, scale, into }) => {
      const own = points.map(into).filter((pixel) => pixel?.every((value) => Math.abs(value) < 3 * camera.lens.width));
      return own.some(camera.holds) ? [{ photo: number, stroke: { kind, radius: radius * scale, points: own } }] : [];
    });
  }

  function begin(start) {
    const { kind, brush } = form.elements;
    const stroke = { kind: kind.value, radius: Math.max(brush.value / stage.viewport.scale, 0.5), points: [start] };
    const dry = () => {
      wet.delete(stroke);
      stage.redraw();
    };
    wet.add(stroke);
    stage.redraw();
    return {
      move(pixel) {
        const [x, y] = stroke.points.at(-1);
        if (Math.hypot(pixel[0] - x, pixel[1] - y) * stage.viewport.scale < LEAST_STEP) return;
        stroke.points.push(pixel);
        stage.redraw();
      },
      end() {
        const [first, ...others] = onEachPhoto(stroke);
        if (first) stage.edit({ ...first, others }).then(dry);
        else dry();
      },
      cancel: dry,
    };
  }

  return {
    drag: begin,
    tap: (pixel) => begin(pixel).end(),
    draw(pen) {
      for (const { points, radius, kind } of wet) pen.trail(points, radius, COLOURS[kind]);
    },
  };
}
