// Text in the page's language. The server finds each call of `say` and sends its translation.

const { messages = "{}", metre = "1", length = "m" } = document.body.dataset;
const translations = JSON.parse(messages);

export function say(template, values = {}) {
  return (translations[template] ?? template).replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

/** Whole metres, or feet where the page has those. */
export const roughLength = (metres) => `${Math.round(metres * metre).toLocaleString(document.documentElement.lang)} ${length}`;
