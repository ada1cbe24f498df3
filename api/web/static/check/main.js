// Joins the check page's parts: the study, the stage, the tools and the buttons.

import { listen } from "./gestures.js";
import { horizonTool } from "./horizon.js";
import { northTool } from "./north.js";
import { obstaclesTool } from "./obstacles.js";
import { paintTool } from "./paint.js";
import { showReadout } from "./readout.js";
import { Stage } from "./stage.js";
import { Study } from "./study.js";

const byId = (id) => document.getElementById(id);
const TOOLS = { look: () => ({}), north: northTool, horizon: horizonTool, paint: paintTool, obstacles: obstaclesTool };
const { dataset } = byId("check");

function start() {
  const study = new Study(dataset, refresh);
  const stage = new Stage(byId("canvas"), study, Number(dataset.number));
  const tools = Object.fromEntries(Object.entries(TOOLS).map(([name, make]) => [name, make(stage, byId(`${name}-tool`))]));
  const lackedAtFirst = study.state.lacks;

  function refresh() {
    // The site and the lens are asked for by a form in the page's HTML, so the page must be reloaded.
    const { lacks } = study.state;
    if (lacks && lacks !== "heading" && lacks !== lackedAtFirst) return location.reload();
    showReadout(study);
    if (!study.isBusy) stage.tool.refresh?.();
    stage.redraw();
  }

  function selectTool(name) {
    stage.tool.leave?.();
    stage.tool = tools[name];
    stage.showsMask = name !== "look" || byId("show-mask").checked;
    document.querySelector(`[name=tool][value=${name}]`).checked = true;
    for (const each in tools) byId(`${each}-tool`).hidden = each !== name;
    stage.tool.refresh?.();
    refresh();
  }

  function show(number) {
    stage.show(number);
    selectTool(stage.hasNorth || lackedAtFirst === "site" ? "look" : "north");
  }

  for (const radio of document.getElementsByName("tool")) radio.addEventListener("change", () => selectTool(radio.value));
  byId("show-mask").addEventListener("change", () => selectTool("look"));
  byId("which-photo")?.addEventListener("change", ({ target }) => show(Number(target.value)));
  byId("undo").addEventListener("click", () => study.undo());
  byId("zoom-in").addEventListener("click", () => stage.viewport.zoomBy(1.6));
  byId("zoom-out").addEventListener("click", () => stage.viewport.zoomBy(1 / 1.6));
  byId("zoom-fit").addEventListener("click", () => stage.viewport.fit());
  listen(stage.canvas, stage.viewport, () => stage.tool);
  // Leaving now would drop the changes that are still waiting their turn.
  byId("onward").addEventListener("click", (event) => {
    event.preventDefault();
    stage.tool.finish?.();
    study.whenIdle().then((isTaken) => isTaken && location.assign(byId("onward").href));
  });
  // The Back button may bring the page back from memory, with a revision that is no longer the latest.
  window.addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

  for (const part of document.querySelectorAll(".scripted, #tools, #canvas")) part.hidden = false;
  byId("plain-photo").remove();
  byId("stage").classList.add("live");
  show(stage.number);
}

// Until every photo has a lens there is nothing to draw on it, and the plain picture stays.
if (JSON.parse(dataset.scene).photos.every(({ lens }) => lens)) start();
