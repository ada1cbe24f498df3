// Turns touch, mouse and key events into panning and zooming, or into the current tool's taps and drags.
//
// A tool may have tap(pixel, screenPoint), and drag(start), which gives { move(pixel), end(), cancel() }.

const TAP_SLACK = 6;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOMS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };

const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
const apart = (a, b) => Math.hypot(...minus(a, b));

export function listen(canvas, viewport, currentTool) {
  const pointers = new Map();
  let press = null;

  function pointOf(event) {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  /** A drag that crosses the seam of a full turn goes on from where it started. */
  function pixelAt(point, start = point) {
    const [x, y] = viewport.toPicture(point);
    return [x + viewport.turnBack(viewport.toPicture(start)), y];
  }

  function abandon() {
    press?.drag?.cancel();
    press = null;
  }

  function pinch(from, to, other) {
    viewport.pan(minus(to, from).map((shift) => shift / 2));
    const between = to.map((value, axis) => (value + other[axis]) / 2);
    viewport.zoomBy(Math.max(apart(to, other), 1) / Math.max(apart(from, other), 1), between);
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button > 1) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
    abandon();
    const isForTool = pointers.size === 1 && event.button === 0 && !event.shiftKey;
    if (isForTool) press = { start: pointOf(event), hasMoved: false };
  });

  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), pointOf(event)];
    if (!from) return;
    pointers.set(event.pointerId, to);
    const other = [...pointers.values()].find((point) => point !== to);
    if (other) return pinch(from, to, other);
    if (press && !press.hasMoved) {
      if (apart(to, press.start) < TAP_SLACK) return;
      press.hasMoved = true;
      press.drag = currentTool().drag?.(pixelAt(press.start));
    }
    if (press?.drag) press.drag.move(pixelAt(to, press.start));
    else viewport.pan(minus(to, from));
  });

  canvas.addEventListener("pointerup", (event) => {
    pointers.delete(event.pointerId);
    if (press?.hasMoved) press.drag?.end();
    else if (press) currentTool().tap?.(pixelAt(press.start), press.start);
    press = null;
  });

  canvas.addEventListener("pointercancel", (event) => {
    pointers.delete(event.pointerId);
    abandon();
  });

  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    viewport.zoomBy(Math.exp(-pixels / (event.ctrlKey ? 100 : 400)), pointOf(event));
  }, { passive: false });

  canvas.addEventListener("keydown", (event) => {
    const { key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (key in ARROWS) viewport.pan(ARROWS[key].map((sign) => sign * (event.shiftKey ? 2 : 20)));
    else if (key in ZOOMS) viewport.zoomBy(ZOOMS[key]);
    else if (key === "Enter" || key === " ") currentTool().tap?.([...viewport.centre], viewport.middle);
    else return;
    event.preventDefault();
  });
}
