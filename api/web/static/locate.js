// Offers the device's position for the site. The browser is asked only when the button is pressed.

import { roughLength, say } from "./text.js";

const button = document.getElementById("locate");
const status = document.getElementById("located");

function fill({ coords }) {
  button.form.elements.lat.value = coords.latitude.toFixed(5);
  button.form.elements.lon.value = coords.longitude.toFixed(5);
  status.textContent = say("Where you are now, to about {accuracy}. Was the photo taken here?", { accuracy: roughLength(coords.accuracy) });
}

function explain(error) {
  const cause = !window.isSecureContext
    ? say("Browsers give the position only over HTTPS.")
    : error.code === error.PERMISSION_DENIED
      ? say("The browser may not share the position.")
      : say("The device could not find its position.");
  status.textContent = `${cause} ${say("Type it, or paste it from a map.")}`;
}

if (button && navigator.geolocation) {
  button.parentElement.hidden = false;
  button.addEventListener("click", () => {
    status.textContent = say("Finding the position…");
    navigator.geolocation.getCurrentPosition(fill, explain, { enableHighAccuracy: true, timeout: 20000 });
  });
}
