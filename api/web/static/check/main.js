// Joins the check page's parts: the study, the stage, the tools and the buttons.

import { byId } from "../dom.js";
import { listen } from "../gestures.js";
import { horizonTool } from "./horizon.js";
import { lookTool } from "./look.js";
import { northTool } from "./north.js";
import { obstaclesTool } from "./obstacles.js";
import { paintTool } from "./paint.js";
import { showReadout } from "./readout.js";
import { Stage } from "./stage.js";
import { Study } from "./study.js";

const TOOLS = { look: lookTool, north: northTool, horizon: horizonTool, paint: paintTool, obstacles: obstaclesTool };
/** On a large screen the panel has a column of its own, as check.css has it. */
const ROOMY = matchMedia("(min-width: 60rem) and (min-height: 32rem)");
const { dataset } = byId("check");

function start() {
  const study = new Study(dataset, refresh);
  const stage = new Stage(byId("canvas"), study);
  const page = { selectTool, showPhoto, openPanel };
  const tools = Object.fromEntries(Object.entries(TOOLS).map(([name, make]) => [name, make(stage, byId(`${name}-tool`), page)]));
  let lacked = study.state.lacks;

  function refresh() {
    // The site and the lens are asked for by a form in the page's HTML, so the page must be reloaded.
    const { lacks } = study.state;
    if (lacks && lacks !== "heading") return location.reload();
    showReadout(study);
    if (study.refusal) openPanel(true);
    if (!study.isBusy) {
      // Of several photos, the next may still lack its north.
      const northless = study.scene.photos.findIndex((photo) => !photo.has_north) + 1;
      if (lacks && lacked && northless && stage.view.number && stage.view.hasNorth) showPhoto(northless);
      lacked = lacks;
      stage.tool.refresh?.();
    }
    stage.redraw();
  }

  function openPanel(isOpen) {
    byId("check").classList.toggle("closed", !isOpen);
    byId("fold").setAttribute("aria-expanded", isOpen);
  }

  function selectTool(name) {
    if (stage.tool !== tools[name]) stage.tool.leave?.();
    stage.tool = tools[name];
    stage.showsMask = true;
    document.querySelector(`[name=tool][value=${name}]`).checked = true;
    for (const each in tools) byId(`${each}-tool`).hidden = each !== name;
    byId("panel").scrollTop = 0;
    openPanel(true);
    stage.tool.enter?.();
    stage.tool.refresh?.();
    stage.redraw();
    return stage.tool;
  }

  function showPhoto(number) {
    stage.show(number);
    if (byId("which-photo")) byId("which-photo").value = stage.view.number;
    if (!ROOMY.matches) stage.fill();
  }

  for (const radio of document.getElementsByName("tool")) radio.addEventListener("click", () => selectTool(radio.value));
  byId("which-photo")?.addEventListener("change", ({ target }) => {
    showPhoto(Number(target.value));
    selectTool(stage.view.hasNorth ? "look" : "north");
  });
  byId("fold").addEventListener("click", () => openPanel(byId("check").classList.contains("closed")));
  byId("undo").addEventListener("click", () => study.undo());
  byId("zoom-in").addEventListener("click", () => stage.viewport.zoomBy(1.6));
  byId("zoom-out").addEventListener("click", () => stage.viewport.zoomBy(1 / 1.6));
  byId("zoom-fit").addEventListener("click", () => (stage.viewport.isWhole ? stage.fill() : stage.viewport.fit()));
  listen(stage.canvas, stage.viewport, () => stage.tool);
  // Leaving now would drop the changes that are still waiting their turn.
  for (const link of [byId("onward"), byId("back")]) {
    link.addEventListener("click", (event) => {
      if (link.id === "back" && study.isCutOff) return;
      event.preventDefault();
      stage.tool.finish?.();
      study.whenIdle().then((isTaken) => isTaken && location.assign(link.href));
    });
  }
  // The Back button may bring the page back from memory, with a revision that is no longer the latest.
  window.addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

  document.body.classList.add("checking");
  byId("check").hidden = false;
  byId("plain").remove();
  showPhoto(study.scene.merged ? 0 : Number(dataset.number));
  const named = location.hash.slice(1);
  selectTool(Object.hasOwn(tools, named) ? named : stage.view.hasNorth ? "look" : "north");
  if (stage.tool === tools.look && !study.state.steps.length) openPanel(false);
  refresh();
}

/** A row of pixels is hard to type, so a tap on the plain photo fills it in. */
function offerTapForRow(input, photo) {
  const { height } = JSON.parse(dataset.scene).photos[dataset.number - 1];
  if (!height) return;
  byId("tap-for-row").hidden = false;
  photo.addEventListener("click", ({ offsetY }) => {
    input.value = Math.round((offsetY / photo.clientHeight) * height);
    input.focus();
  });
}

// Until the site and every lens are known there is nothing to draw, and the plain page asks for them.
const { lacks } = JSON.parse(dataset.state);
if (lacks === "horizon_row") offerTapForRow(byId("horizon_row"), byId("plain-photo"));
else if ((!lacks || lacks === "heading") && JSON.parse(dataset.scene).photos.some(({ lens }) => lens)) start();
