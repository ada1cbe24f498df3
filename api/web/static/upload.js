// Sends photos as soon as they are picked or dropped, and asks for the site if they lack it.

import { say } from "./text.js";
import "./locate.js";

const byId = (id) => document.getElementById(id);
const form = byId("study");
const { photo, draft, csrf } = form.elements;
const [drop, progress, held, error, start] = ["drop", "progress", "held", "photo-error", "start"].map(byId);
const startLabel = start.textContent;
let sending = null;
let startWhenSent = false;

function send() {
  if (!photo.files.length) return;
  sending?.abort();
  const body = new FormData();
  body.append("draft", draft.value);
  for (const file of photo.files) body.append("photo", file);
  const call = (sending = new XMLHttpRequest());
  call.open("POST", form.dataset.drafts);
  call.responseType = "json";
  call.setRequestHeader("Accept", "application/json");
  call.setRequestHeader("X-CSRF-Token", csrf.value);
  call.upload.onprogress = ({ loaded, total }) => {
    progress.value = loaded / total;
    held.textContent = `${say("Uploading…")} ${Math.round((100 * loaded) / total)} %`;
  };
  call.onload = () => settle(call.response ?? {});
  call.onerror = () => settle({});
  progress.hidden = false;
  progress.value = 0;
  held.textContent = say("Uploading…");
  error.textContent = "";
  call.send(body);
}

function settle(reply) {
  sending = null;
  progress.hidden = true;
  if (reply.draft) {
    accept(reply);
  } else {
    // The files stay in their field, so the form's own button sends them again.
    held.textContent = "";
    error.textContent = reply.error ?? reply.detail ?? say("The upload broke off. “{button}” tries again.", { button: startLabel });
  }
  const hasSite = !reply.site || form.elements.lat.value || form.elements.lon.value;
  if (startWhenSent && reply.draft && hasSite) form.requestSubmit();
  else setBusy(false);
  startWhenSent = false;
}

function accept({ draft: token, names, site }) {
  draft.value = token;
  photo.value = "";
  held.textContent = say("Uploaded: {names}", { names: names.join(", ") });
  byId("open-site")?.remove();
  byId("site-wanted").textContent = site ?? "";
  byId("site-source").textContent = site ? say("Needed") : say("Read from the photo");
  if (site) byId("site-section").open = true;
}

function setBusy(isBusy) {
  start.disabled = isBusy;
  start.textContent = isBusy ? say("Working…") : startLabel;
}

photo.addEventListener("change", send);
form.addEventListener("submit", (event) => {
  setBusy(true);
  if (sending) {
    event.preventDefault();
    startWhenSent = true;
  }
});
window.addEventListener("pageshow", () => setBusy(false));

// Accept a drop anywhere on the page. Otherwise the browser would open the photo, and lose what was typed.
const isForPhotos = (event) =>
  event.dataTransfer.types.includes("Files") && !event.target.matches("input[type=file]:not(#photo)");
document.addEventListener("dragover", (event) => {
  if (!isForPhotos(event)) return;
  event.preventDefault();
  drop.classList.add("over");
});
document.addEventListener("dragleave", () => drop.classList.remove("over"));
document.addEventListener("drop", (event) => {
  drop.classList.remove("over");
  if (!isForPhotos(event)) return;
  event.preventDefault();
  photo.files = event.dataTransfer.files;
  send();
});
