// Looking the photo over: the steps that need doing, and the choice between rival answers.

import { button, element } from "../dom.js";
import { say } from "../text.js";
import { obstacleLabels } from "./labels.js";
import { obstacleAt } from "./outlines.js";
import { Stage } from "./stage.js";

export function lookTool(stage, panel, page) {
  const { study } = stage;
  const [steps, toggle, position] = ["#steps", "#show-mask", "#position"].map((selector) => panel.querySelector(selector));
  const labels = obstacleLabels(stage);
  let revision = null;

  /** The photo as it would be with this answer. A tap gives that answer. */
  function candidate({ label, photo, field, value, turn }) {
    const canvas = element("canvas", { ariaHidden: "true" });
    const small = Object.assign(new Stage(canvas, study), { showsMask: false, showsSeasons: false, showsDay: field === "heading" });
    const isStitched = field !== "horizon_row" && study.scene.merged?.members.some(({ number }) => number === photo);
    small.show(isStitched ? 0 : photo);
    const { lens, pose } = small.camera;
    small.preview(field === "horizon_row" ? { lens: { horizon_row: value } } : { pose: { heading: pose.heading + turn } });
    const isWide = lens.width > 1.4 * lens.height && !lens.radius;
    if (isWide && lens.width < 3 * lens.height) small.viewport.fill([lens.width / 2, (lens.horizon_row ?? lens.height / 2) - lens.height / 5]);
    const choose = () => stage.edit(field === "heading" ? small.view.northEdit(photo, { heading: value }) : { photo, camera: { [field]: value } });
    const choice = button(canvas, choose, { className: isWide ? "wide" : "" });
    choice.append(label);
    return choice;
  }

  function step({ message, detail, label, tool, address, candidates }) {
    const why = (text) => element("details", { className: "note" }, element("summary", {}, say("Why")), text);
    const remedy = tool ? button(label, () => page.selectTool(tool)) : element("a", { className: "button", href: address }, label);
    if (!candidates.length) {
      remedy.classList.add("primary");
      return element("li", {}, element("p", {}, message), remedy, detail && why(detail));
    }
    const question = candidates[0].field === "horizon_row" ? say("Tap the picture whose white line is at eye level.") : say("Tap the picture that has north in the right place.");
    return element("li", {}, element("p", {}, question), element("div", { className: "candidates" }, ...candidates.map(candidate)), remedy, why(detail || message));
  }

  toggle.addEventListener("change", () => page.selectTool("look"));
  position?.addEventListener("submit", (event) => {
    event.preventDefault();
    const typed = [...new FormData(position)].filter(([, text]) => text.trim());
    stage.edit({ camera: { position: typed.length ? Object.fromEntries(typed) : null } });
  });

  return {
    enter: () => (stage.showsMask = toggle.checked),

    refresh() {
      if (position) {
        position.closest("details").hidden = stage.view.number < 2;
        for (const input of position.querySelectorAll("input")) input.value = study.state.positions[stage.view.anchor - 1][input.name] ?? "";
      }
      if (revision === study.state.revision) return;
      revision = study.state.revision;
      steps.hidden = !study.state.steps.length;
      steps.querySelector("ol").replaceChildren(...study.state.steps.map(step));
    },

    tap(pixel, point) {
      const labelled = labels.at(point);
      const obstacle = labelled ?? (stage.camera.holds(pixel) && obstacleAt(study.state.obstacles, stage.camera.toDirection(pixel)));
      if (obstacle) page.selectTool("obstacles").choose(obstacle, labelled ? null : pixel);
    },

    drawOver: (pens) => labels.draw(pens, toggle.checked ? study.state.obstacles : []),
  };
}
