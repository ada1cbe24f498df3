// Charts are drawn on demand, so one that did not come in time is asked for again.
// On a phone, a tap enlarges a chart where it stands.

const TRIES = 5;
const PAUSE_MS = 3000;
const PHONE = matchMedia("(max-width: 40rem)");

function enlarge(event) {
  if (!PHONE.matches) return;
  event.preventDefault();
  const frame = event.currentTarget.closest(".scroll");
  const share = event.offsetX / frame.scrollWidth;
  frame.classList.toggle("enlarged");
  frame.scrollLeft = share * frame.scrollWidth - frame.clientWidth / 2;
}

for (const image of document.querySelectorAll("img[data-drawn-later]")) {
  const address = image.src;
  let tries = 0;
  const retry = () => {
    if (++tries <= TRIES) setTimeout(() => (image.src = `${address}?try=${tries}`), PAUSE_MS);
  };
  image.parentElement.addEventListener("click", enlarge);
  image.addEventListener("error", retry);
  image.addEventListener("load", () => image.classList.add("drawn"));
  if (image.naturalWidth) image.classList.add("drawn");
  else if (image.complete && image.currentSrc) retry();
}
