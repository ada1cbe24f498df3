// A survey's page: a tile for each corner, the photos that are on their way, and results as they arrive.

import { button, byId, element } from "./dom.js";
import { outbox, ready } from "./outbox.js";
import { cornerNames, readNumber, say } from "./text.js";

const PAUSE_MS = 1000;
const LIMITS = { tilt: [0, 90], azimuth: [0, 360], kwp: [0.001, 1e6], camera_height: [0.05, 500] };
const OPTIONAL = ["kwp", "camera_height"];
const page = location.pathname;
const [picker, faceForm] = ["picker", "new-face"].map(byId);
const own = () => outbox.items.filter((item) => item.page === page);
const faces = () => [...document.querySelectorAll("#live .face")];
/** The face and the name of the reading that the file picker is open for. */
let target = null;
let drawn = "";
let latestAsked = 0;
let timer = null;

function addTile(face, name) {
  const pick = () => {
    target = { face: face.dataset.name, index: face.dataset.index ?? "", name: name ?? "" };
    picker.click();
  };
  const tile = button("", pick, { className: "tile empty", id: `add ${face.dataset.name} ${name}`.replaceAll(" ", "-") });
  tile.append(element("b", {}, name ?? say("Another point")), element("span", {}, say("Add a photo")));
  return element("li", { className: name ? "" : "other" }, tile);
}

function mendButtons(item) {
  const save = () => {
    for (const { name, blob } of item.photos) element("a", { href: URL.createObjectURL(blob), download: name }).click();
  };
  const discard = () => (!item.photos.length || confirm(say("Discard this photo? It has not been sent."))) && outbox.remove(item.id);
  return element(
    "p",
    { className: "mend" },
    item.refusal && button(say("Try again"), () => outbox.retry(item)),
    item.refusal && item.photos.length && button(say("Save"), save),
    !item.reply && button(say("Discard"), discard, { className: "quiet" }),
  );
}

function waitingBox(item, title) {
  const box = element("div", { className: `tile waiting-item${item.refusal ? " bad" : ""}` }, title && element("b", {}, title));
  box.dataset.item = item.id;
  box.append(element("span"), element("progress", { ariaLabel: say("Upload") }), mendButtons(item));
  return box;
}

function waitingFace(name, azimuth = "", item = null) {
  const heading = element("div", { className: "face-head" }, element("h2", {}, name));
  const face = element("section", { className: "face unsent" }, heading, item && waitingBox(item), element("ul", { className: "tiles" }));
  Object.assign(face.dataset, { name, azimuth });
  return face;
}

function layOut(face) {
  const list = face.querySelector(".tiles");
  const waiting = own().filter(({ photos, fields }) => photos.length && fields.face === face.dataset.name);
  const stored = [...list.querySelectorAll(":scope > [data-name]")].map((tile) => [tile.dataset.name, tile]);
  // A photo that was refused leaves its corner free for another.
  const tiles = [...stored, ...waiting.map((item) => [!item.refusal && item.fields.name, element("li", {}, waitingBox(item, item.fields.name || item.photos[0].name))])];
  const corners = face.dataset.azimuth ? cornerNames(readNumber(face.dataset.azimuth)) : [];
  const hasRoom = tiles.filter(([name]) => name !== false).length < corners.length;
  const take = (name, index = tiles.findIndex(([each]) => each === name)) => (index < 0 ? hasRoom && addTile(face, name) : tiles.splice(index, 1)[0][1]);
  list.replaceChildren(...corners.map((name) => take(name)).filter(Boolean), ...tiles.map(([, tile]) => tile), addTile(face, null));
}

function keepingFocus(change) {
  const { id } = document.activeElement;
  change();
  if (id && document.activeElement === document.body) byId(id)?.focus({ preventScroll: true });
}

function draw() {
  for (const face of document.querySelectorAll(".face.unsent")) face.remove();
  for (const item of own()) {
    const { face: name, azimuth } = item.fields;
    const isFace = !item.photos.length;
    if ((isFace && item.refusal) || !faces().some(({ dataset }) => dataset.name === name)) byId("faces").append(waitingFace(name, azimuth, isFace && item));
  }
  faces().forEach(layOut);
  byId("unsent").hidden = !own().some(({ photos }) => photos.length);
}

function show() {
  const state = JSON.stringify(own().map(({ id, refusal, reply }) => [id, refusal, reply]));
  if (drawn !== state) keepingFocus(draw);
  drawn = state;
  for (const item of own()) {
    const box = document.querySelector(`[data-item="${item.id}"]`);
    if (!box) continue;
    box.querySelector("span").textContent = outbox.describe(item);
    Object.assign(box.querySelector("progress"), { hidden: item.key !== outbox.sending?.key, value: outbox.share });
  }
}

/** Fetches the page again. With `wait`, the service holds it back until there is news. Resolves to whether it came. */
async function refresh(wait = false) {
  clearTimeout(timer);
  const asked = ++latestAsked;
  const address = wait ? `${page}?seen=${byId("live").dataset.state}` : page;
  const html = await fetch(address, { signal: AbortSignal.timeout(30_000) }).then((reply) => reply.text()).catch(() => "");
  if (asked !== latestAsked) return false;
  const fresh = new DOMParser().parseFromString(html, "text/html").getElementById("live");
  if (fresh && (!wait || fresh.dataset.state !== byId("live").dataset.state)) {
    keepingFocus(() => {
      for (const { id } of document.querySelectorAll("#live details[open]")) fresh.querySelector(`#${id}`)?.setAttribute("open", "");
      byId("live").replaceWith(fresh);
      draw();
    });
    byId("news").textContent = byId("standing").innerText;
    show();
  }
  if (!fresh || "running" in fresh.dataset) timer = setTimeout(refresh, fresh ? 0.2 * PAUSE_MS : 3 * PAUSE_MS, Boolean(fresh));
  return Boolean(fresh);
}

/** The service checks too, but with no signal its answer would come long after the photos. */
function checkFace() {
  const { elements } = faceForm;
  const name = elements.face.value.trim();
  const isTaken = faces().some((face) => face.dataset.name === name && !face.querySelector(":scope > .bad") && (face.dataset.index || face.dataset.azimuth));
  elements.face.setCustomValidity(!name ? say("Fill this in.") : isTaken ? say("There is a face named “{name}” already.", { name }) : "");
  for (const [field, [low, high]] of Object.entries(LIMITS)) {
    const value = readNumber(elements[field].value);
    const isFine = (value >= low && value <= high) || (OPTIONAL.includes(field) && !elements[field].value.trim());
    elements[field].setCustomValidity(isFine ? "" : say("Give a number from {low} to {high}.", { low: Math.round(low), high }));
  }
  return faceForm.reportValidity();
}

faceForm.noValidate = true;
faceForm.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (!checkFace()) return;
  const fields = { ...Object.fromEntries(new FormData(faceForm)), face: faceForm.elements.face.value.trim(), csrf: "" };
  faceForm.reset();
  faceForm.closest("details").open = false;
  await outbox.add({ url: faceForm.action, page, label: fields.face, fields });
  faces().at(-1).querySelector(".empty").focus();
});

picker.addEventListener("change", async () => {
  const files = [...picker.files];
  picker.value = "";
  if (!files.length || !target) return;
  const label = [target.face, target.name].filter(Boolean).join(": ");
  await outbox.add({ url: picker.dataset.url, page, label, fields: target, files }).catch((error) => alert(error.message));
  faces().find(({ dataset }) => dataset.name === target.face)?.querySelector(".empty").focus({ preventScroll: true });
});

const updateElsewhere = outbox.update;
outbox.update = (address) => (address === page ? refresh() : updateElsewhere(address));
window.addEventListener("pageshow", ({ persisted }) => persisted && refresh());
await ready;
outbox.watch(show);
show();
// The page may be one that the service worker kept.
refresh();
