// Sends a single study's photos as soon as they are picked, and asks for the site if they lack it.
// Until the study has started, the photos and what was typed are kept through a reload.

import { byId } from "./dom.js";
import { outbox, ready } from "./outbox.js";
import { showPlace } from "./site.js";
import { say } from "./text.js";

const DRAFT = "draft";
const TYPED = "shadeline-typed";
const PAUSE_MS = 3000;
const form = byId("study");
const { photo, draft } = form.elements;
const [drop, progress, held, error, start, discard] = ["drop", "progress", "held", "photo-error", "start", "discard"].map(byId);
const startLabel = start.textContent;
const waiting = () => outbox.items.find(({ id }) => id === DRAFT);
/** The button was pressed, and the study starts as soon as it can. */
let isWanted = false;
let isStarting = false;
let isCopying = false;

function remember() {
  const controls = [...form.elements].filter(({ name, type }) => name === "once" || /^(text|select)/.test(type));
  localStorage.setItem(TYPED, JSON.stringify({ isWanted, values: controls.map(({ name, value }) => [name, value]) }));
}

function recall() {
  const saved = JSON.parse(localStorage.getItem(TYPED) ?? "{}");
  for (const [name, value] of saved.values ?? []) {
    const control = form.elements[name];
    if (!control || control.value === value) continue;
    control.value = value;
    control.closest("details")?.setAttribute("open", "");
  }
  want(Boolean(saved.isWanted));
}

async function forget() {
  localStorage.removeItem(TYPED);
  await outbox.remove(DRAFT);
}

function want(value) {
  isWanted = start.disabled = value;
  start.textContent = value ? say("It starts by itself…") : startLabel;
  remember();
}

async function send(files) {
  if (!files.length) return;
  const label = Array.from(files, ({ name }) => name).join(", ");
  const fields = { draft: draft.value };
  isCopying = true;
  draft.value = "";
  remember();
  await outbox.add({ id: DRAFT, url: form.dataset.drafts, page: location.pathname, label, fields, files, keep: true });
  isCopying = false;
  photo.value = "";
  show();
}

function show() {
  const item = waiting();
  discard.hidden = !item;
  progress.hidden = !item || item.key !== outbox.sending?.key;
  if (!item || isCopying) return;
  progress.value = outbox.share;
  error.textContent = item.refusal ?? "";
  held.textContent = item.refusal ? "" : item.reply ? say("Uploaded: {names}", { names: item.label }) : `${item.label}: ${outbox.describe(item)}`;
  if (item.reply && draft.value !== item.reply.draft) accept(item.reply);
  const lacksSite = item.reply?.site && !form.elements.lat.value && !form.elements.lon.value;
  if (isWanted && (item.refusal || lacksSite)) want(false);
  if (isWanted && item.reply) begin();
}

function accept({ draft: token, site, place }) {
  draft.value = token;
  byId("open-site")?.remove();
  byId("site-wanted").textContent = site ?? "";
  byId("site-source").textContent = site ? say("Needed") : place.text;
  if (!form.elements.lat.value) showPlace(place);
  if (site || place.is_remote) byId("site-section").open = true;
}

async function begin() {
  if (isStarting) return;
  isStarting = true;
  const options = { method: "POST", body: new FormData(form), headers: { Accept: "application/json" } };
  const reply = await fetch(form.action, options).then((response) => response.json()).catch(() => null);
  if (!reply || reply.is_expired) {
    if (reply) await outbox.retry(waiting());
    else held.textContent = say("Waiting for a connection");
    return setTimeout(() => ((isStarting = false), show()), reply ? 0 : PAUSE_MS);
  }
  // The service has the photos, and its own page shows any mistakes in the form.
  await forget();
  if (reply.location) location.assign(reply.location);
  else form.submit();
}

photo.addEventListener("change", () => send(photo.files));
form.addEventListener("input", remember);
form.addEventListener("submit", (event) => {
  const item = waiting();
  if (!isCopying && (!item || item.refusal)) return item && forget();
  event.preventDefault();
  want(true);
  if (item?.reply && !isCopying) begin();
});
discard.addEventListener("click", async () => {
  want(false);
  await forget();
  draft.value = held.textContent = error.textContent = "";
  photo.focus();
});
window.addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

await ready;
if (waiting() && !draft.value) recall();
outbox.watch(show);
show();
// Photos may have been picked while the scripts were still on their way.
if (!isCopying) send(photo.files);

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
  send(event.dataTransfer.files);
});
