// The site's fields: the device's position on request, and the nearest town to what is typed.

import { byId } from "./dom.js";
import { lengthText, say } from "./text.js";

const PAUSE_MS = 400;
const [button, status, place] = ["locate", "located", "place"].map(byId);
const { lat, lon } = button.form.elements;
let timer = null;

/** Shows what api/web/site.py says of a site, or nothing. */
export function showPlace(found) {
  place.hidden = !found?.text;
  if (place.hidden) return;
  place.classList.toggle("notice", found.is_remote);
  place.querySelector("span").textContent = found.text;
  place.querySelector("a").href = found.map;
}

async function lookUp() {
  const query = () => new URLSearchParams({ lat: lat.value, lon: lon.value }).toString();
  const asked = query();
  const found = await fetch(`${place.dataset.url}?${asked}`).then((reply) => reply.json()).catch(() => null);
  if (asked === query()) showPlace(found);
}

function fill({ coords }) {
  lat.value = coords.latitude.toFixed(5);
  lon.value = coords.longitude.toFixed(5);
  status.textContent = say("Where you are now, to about {accuracy}. Was the photo taken here?", { accuracy: lengthText(coords.accuracy) });
  lat.dispatchEvent(new Event("input", { bubbles: true }));
}

function explain(error) {
  const cause = !window.isSecureContext
    ? say("Browsers give the position only over HTTPS.")
    : error.code === error.PERMISSION_DENIED
      ? say("The browser may not share the position.")
      : say("The device could not find its position.");
  status.textContent = `${cause} ${say("Type it, or paste it from a map.")}`;
}

for (const input of [lat, lon]) {
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(lookUp, PAUSE_MS);
  });
}
if (lat.value) lookUp();

if (navigator.geolocation) {
  button.parentElement.hidden = false;
  button.addEventListener("click", () => {
    status.textContent = say("Finding the position…");
    navigator.geolocation.getCurrentPosition(fill, explain, { enableHighAccuracy: true, timeout: 20000 });
  });
}
