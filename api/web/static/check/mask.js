// The sky mask as a see-through layer. It arrives with sky in red, doubt in green and padding in blue.

const SKYLINE = [0, 213, 255, 255];
const DOUBT = [204, 121, 167, 200];
const BLOCKED = [20, 45, 90, 85];

function blank({ width, height }) {
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  return canvas.getContext("2d", { willReadFrequently: true });
}

function paintOver(context, lens, corrections) {
  const wraps = lens.hfov > 359.9 && "horizon_row" in lens;
  context.scale(context.canvas.width / lens.width, context.canvas.height / lens.height);
  for (const { kind, polygon } of corrections) {
    context.fillStyle = kind === "sky" ? "#f00" : "#000";
    for (const turn of wraps ? [-lens.width, 0, lens.width] : [0]) {
      context.beginPath();
      for (const [x, y] of polygon) context.lineTo(x + turn, y);
      context.fill("evenodd");
    }
  }
}

/** `reach` is the skyline's width in the mask's pixels, so that it shows at any zoom. */
export function maskLayer(image, lens, corrections, reach) {
  const { width, height } = image;
  const context = blank(image);
  context.drawImage(image, 0, 0);
  const found = context.getImageData(0, 0, width, height).data;
  paintOver(context, lens, corrections);
  const painted = context.getImageData(0, 0, width, height).data;

  const layer = new ImageData(width, height);
  const pixels = new Uint32Array(layer.data.buffer);
  const [skyline, doubt, blocked] = new Uint32Array(Uint8Array.of(...SKYLINE, ...DOUBT, ...BLOCKED).buffer);
  const isSky = (at) => painted[4 * at] > 127;
  const differs = (at, other) => found[4 * other + 2] < 128 && isSky(at) !== isSky(other);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      if (found[4 * at + 2] > 0) continue;
      const isEdge =
        (x >= reach && differs(at, at - reach)) || (y >= reach && differs(at, at - reach * width));
      if (isEdge) pixels[at] = skyline;
      else if (painted[4 * at + 1] > 127 && (x + y) % (8 * reach) < 3 * reach) pixels[at] = doubt;
      else if (!isSky(at)) pixels[at] = blocked;
    }
  }
  context.putImageData(layer, 0, 0);
  return context.canvas;
}
