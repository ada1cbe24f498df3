// Text and numbers in the page's language. The server finds each call of `say` and sends its translation.

const { messages = "{}", metre = "1", length = "m" } = document.body.dataset;
const translations = JSON.parse(messages);
const language = document.documentElement.lang;

export function say(template, values = {}) {
  return (translations[template] ?? template).replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export const POINTS = [say("N"), say("NE"), say("E"), say("SE"), say("S"), say("SW"), say("W"), say("NW")];

/** The names of a roof face's corners as seen from in front: the upper two, then the lower two. */
export const cornerNames = (azimuth) =>
  [3, 5, 1, 7].map((eighths) => say("{point} corner", { point: POINTS[(Math.round(azimuth / 45) + eighths) % 8] }));

export const numberText = (value, digits = 0) => value.toLocaleString(language, { maximumFractionDigits: digits, useGrouping: false });

/** A typed number, with a decimal point or a comma. NaN for anything else. */
export const readNumber = (text) => (text.trim() ? Number(text.replace(",", ".").replace("−", "-")) : NaN);

/** Metres, or feet where the page has those. */
export const lengthText = (metres, digits = 0) => `${numberText(metres * metre, digits)} ${length}`;
export const UNITS_PER_METRE = Number(metre);
