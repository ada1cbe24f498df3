// Finding and making elements. Strings only ever become text, never markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

export const button = (label, onclick, properties) => element("button", { type: "button", onclick, ...properties }, label);

/** Sizes a canvas for the screen's pixels, which clears it, and gives a context in CSS pixels. */
export function freshContext(canvas) {
  const density = window.devicePixelRatio;
  [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * density));
  const context = canvas.getContext("2d");
  context.scale(density, density);
  return context;
}

/** Wraps a function so that any number of calls run it once, before the next frame. */
export function oncePerFrame(draw) {
  let isDue = false;
  return () => {
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      draw();
    });
  };
}
