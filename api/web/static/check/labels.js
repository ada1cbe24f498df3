// The obstacles' labels on the photo. The costliest are placed first, and none covers another.

const FONTS = ["700 13px system-ui, sans-serif", "12px system-ui, sans-serif"];
const LINE = 16;
const PADDING = 5;
/** The rows that a label may take, counted down from the foot of its obstacle. */
const ROWS = [1, 2, -1, 3, -2, -3];
const ROW_HEIGHT = 46;
/** The height of the buttons along the bottom of the photo. */
const BUTTON_ROW = 52;

const overlap = (a, b) => a.x < b.x + b.width + 2 && b.x < a.x + a.width + 2 && a.y < b.y + b.height + 2 && b.y < a.y + a.height + 2;

export function obstacleLabels(stage) {
  let placed = [];

  function place(pen, obstacle, rows) {
    const { context } = pen;
    const [width, height] = [stage.viewport.frame[0], stage.viewport.frame[1] - BUTTON_ROW];
    const inside = pen.pixelOf(obstacle.inside);
    if (!inside) return null;
    const anchor = pen.toScreen(inside);
    if (anchor[0] < 0 || anchor[0] > width || anchor[1] < 0 || anchor[1] > height + BUTTON_ROW) return null;
    const foot = pen.camera.lens.radius ? null : pen.pixelOf([obstacle.inside[0], 0]);
    const level = Math.min(pen.toScreen(foot ?? inside)[1], height - ROW_HEIGHT);
    const widths = obstacle.label.map((line, index) => Object.assign(context, { font: FONTS[index] }).measureText(line).width);
    const size = { width: Math.min(Math.max(...widths) + 2 * PADDING, width), height: LINE * widths.length + PADDING };
    const x = Math.min(Math.max(anchor[0] - size.width / 2, 0), width - size.width);
    const boxes = rows.map((row) => ({ ...size, x, y: level + (row - 0.7) * ROW_HEIGHT, anchor, obstacle }));
    return boxes.find((box) => box.y > 0 && box.y + box.height < height && !placed.some((other) => overlap(box, other)));
  }

  function drawLeader(context, { anchor, x, y, width }) {
    const path = new Path2D(`M${anchor}L${Math.min(Math.max(anchor[0], x + 4), x + width - 4)},${y + 4}`);
    path.moveTo(...anchor);
    path.arc(...anchor, 1.5, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: "#000", lineWidth: 3 }).stroke(path);
    Object.assign(context, { strokeStyle: "#fff", lineWidth: 1.5 }).stroke(path);
  }

  function drawBox(context, { x, y, width, height, obstacle }, isChosen) {
    context.beginPath();
    context.roundRect(x, y, width, height, 4);
    Object.assign(context, { fillStyle: isChosen ? "#3ddc97" : "#fff" }).fill();
    Object.assign(context, { fillStyle: "#000", textAlign: "center", textBaseline: "middle" });
    obstacle.label.forEach((line, index) => {
      context.font = FONTS[index];
      context.fillText(line, x + width / 2, y + PADDING / 2 + (index + 0.55) * LINE, width - PADDING);
    });
  }

  return {
    draw(pens, obstacles, chosen) {
      const { context } = pens[0];
      placed = [];
      for (const obstacle of new Set([chosen, ...obstacles.filter((each) => each.is_notable)].filter(Boolean))) {
        // No other label may hide the obstacle that is being worked on.
        const rows = ROWS.filter((row) => !chosen || obstacle === chosen || row > 0);
        const box = pens.map((pen) => place(pen, obstacle, rows)).find(Boolean);
        if (box) placed.push(box);
      }
      for (const box of placed) drawLeader(context, box);
      for (const box of placed) drawBox(context, box, box.obstacle === chosen);
    },

    /** The obstacle whose label lies at a point of the screen. */
    at: ([x, y]) => placed.find((box) => overlap(box, { x, y, width: 0, height: 0 }))?.obstacle,
  };
}
