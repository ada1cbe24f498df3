// What every page has: the service worker, the uploads that are waiting, and help with its forms.

import { button, byId, element } from "./dom.js";
import { outbox } from "./outbox.js";
import { POINTS, say } from "./text.js";

/** The uploads of other pages. Each page shows its own in their places. */
function showWaiting() {
  const others = outbox.items.filter(({ page }) => page !== location.pathname);
  const shown = others.find(({ key }) => key === outbox.sending?.key) ?? others[0];
  const bar = byId("outbox");
  bar.hidden = !shown;
  if (!shown) return;
  Object.assign(bar.querySelector("a"), { href: shown.page, textContent: shown.label + (others[1] ? ` (+${others.length - 1})` : "") });
  bar.querySelector("span").textContent = outbox.describe(shown);
}

function showConnection() {
  byId("offline").hidden = navigator.onLine;
}

/** Sending a form with no connection would leave the page, and lose what was typed. */
function holdWhileOffline(event) {
  if (navigator.onLine || event.defaultPrevented) return;
  event.preventDefault();
  byId("offline").focus();
}

/** A link to a control, as a step has, must also open the section that hides it. */
function revealTarget() {
  const target = byId(location.hash.slice(1));
  if (!target?.closest("details")) return;
  target.closest("details").open = true;
  target.focus();
  target.scrollIntoView({ block: "center" });
}

function addCompass(input) {
  const choose = (degrees) => {
    input.value = degrees;
    input.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const points = POINTS.map((point, index) => button(point, () => choose(45 * index)));
  input.parentElement.append(element("div", { className: "compass", role: "group", ariaLabel: say("Compass points") }, ...points));
}

async function keepForOffline() {
  const isNew = !navigator.serviceWorker.controller;
  await navigator.serviceWorker.register("/service-worker.js");
  // This page came before there was a worker to keep it.
  if (isNew) (await navigator.serviceWorker.ready).active.postMessage(location.pathname);
}

outbox.watch(showWaiting);
for (const name of ["online", "offline"]) window.addEventListener(name, showConnection);
window.addEventListener("submit", holdWhileOffline);
showConnection();
revealTarget();
document.querySelectorAll(".field.bearing input").forEach(addCompass);
if (navigator.serviceWorker) keepForOffline().catch(() => {});
