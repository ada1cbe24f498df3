// Pictures are drawn on demand, so one that did not come in time is asked for again.

const TRIES = 5;
const PAUSE_MS = 3000;

for (const image of document.querySelectorAll("img[data-drawn-later]")) {
  const address = image.src;
  let tries = 0;
  const retry = () => {
    if (++tries <= TRIES) setTimeout(() => (image.src = `${address}?try=${tries}`), PAUSE_MS);
  };
  image.addEventListener("error", retry);
  image.addEventListener("load", () => image.classList.add("drawn"));
  if (image.naturalWidth) image.classList.add("drawn");
  else if (image.complete && image.currentSrc) retry();
}
