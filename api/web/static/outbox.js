// Uploads wait here, in the browser's own database, until the service has them.
//
// An item has a `url`, `fields` and `photos` to post, and the `label` and the `page` that it belongs to.
// Its `key` is the Idempotency-Key of every try, so one whose answer was lost is still stored once.
// One that is refused stays, with its `refusal`. One that has arrived stays with its `reply` until its page
// is up to date, or with `keep` until that page removes it.

import { say } from "./text.js";

const STALL_MS = 60_000;
const PAUSES_MS = [1000, 2000, 5000, 10_000];
const STORE = "outbox";

const opened = new Promise((resolve, reject) => {
  const asked = indexedDB.open("shadeline", 1);
  asked.onupgradeneeded = () => asked.result.createObjectStore(STORE, { keyPath: "id" });
  asked.onsuccess = () => resolve(asked.result);
  asked.onerror = () => reject(asked.error);
});

async function transact(mode, act) {
  const transaction = (await opened).transaction(STORE, mode, { durability: "strict" });
  const asked = act(transaction.objectStore(STORE));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(asked.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

const randomKey = () => Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");
const otherTabs = new BroadcastChannel(STORE);
const listeners = [];
/** The items that the database had no room for. They last only as long as this page. */
const unsaved = new Map();
let call = null;
let isDraining = false;
let failures = 0;
let timer = null;

export const outbox = {
  items: [],
  /** The item under way and the share of it that has gone, or else why nothing is. */
  sending: null,
  share: 0,
  holdUp: "",
  /** Fetches a page, so that the service worker keeps it as it now is. Resolves to whether that worked. */
  update: (page) => fetch(page, { signal: AbortSignal.timeout(STALL_MS) }).then(() => true, () => false),

  watch: (listener) => listeners.push(listener),

  async add({ files = [], ...item }) {
    // The bytes are copied, since a phone may withdraw a picked file once the page is closed.
    const photos = await Promise.all(Array.from(files, async (file) => ({ name: file.name, blob: new Blob([await file.arrayBuffer()]) })));
    const key = randomKey();
    if (item.id && item.id === outbox.sending?.id) call.abort();
    navigator.storage?.persist?.();
    await save({ id: key, key, order: Math.max(Date.now(), (outbox.items.at(-1)?.order ?? 0) + 1), photos, ...item });
    drain();
  },

  async remove(id) {
    if (id === outbox.sending?.id) call.abort();
    if (!unsaved.delete(id)) await transact("readwrite", (store) => store.delete(id));
    await changed();
  },

  async retry(item) {
    await save({ ...item, refusal: null, reply: null });
    drain();
  },

  /** What is happening to an item, in a few words. */
  describe(item) {
    if (item.refusal) return item.refusal;
    if (item.reply) return say("Uploaded");
    if (item.key === outbox.sending?.key) return say("Uploading… {percent} %", { percent: Math.round(100 * outbox.share) });
    const state = outbox.holdUp || say("Waiting its turn");
    return unsaved.has(item.id) ? `${state}. ${say("The browser has no room to save it, so keep this page open.")}` : state;
  },
};

const isDue = ({ refusal, reply, keep }) => !refusal && !(reply && keep);
const tell = () => listeners.forEach((listener) => listener());

async function load() {
  const stored = await transact("readonly", (store) => store.getAll()).catch(() => []);
  outbox.items = [...stored.filter(({ id }) => !unsaved.has(id)), ...unsaved.values()].sort((a, b) => a.order - b.order);
  tell();
}

function changed() {
  otherTabs.postMessage(null);
  return load();
}

async function save(item) {
  try {
    await transact("readwrite", (store) => store.put(item));
    unsaved.delete(item.id);
  } catch {
    unsaved.set(item.id, item);
  }
  await changed();
}

/** Resolves to the status and the JSON of the answer. The status is 0 if none came. */
function post(item) {
  const body = new FormData();
  for (const [name, value] of Object.entries(item.fields ?? {})) body.append(name, value);
  for (const { name, blob } of item.photos) body.append("photo", blob, name);
  return new Promise((resolve) => {
    const own = (call = new XMLHttpRequest());
    let watchdog = null;
    const stillAlive = () => {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => own.abort(), STALL_MS);
    };
    own.open("POST", item.url);
    own.responseType = "json";
    own.setRequestHeader("Accept", "application/json");
    own.setRequestHeader("X-CSRF-Token", document.body.dataset.csrf);
    own.setRequestHeader("Idempotency-Key", item.key);
    own.upload.onprogress = ({ loaded, total }) => {
      Object.assign(outbox, { share: loaded / total, holdUp: "" });
      stillAlive();
      tell();
    };
    own.onloadend = () => {
      clearTimeout(watchdog);
      resolve({ status: own.status, reply: own.response });
    };
    stillAlive();
    own.send(body);
  });
}

/** Why a try should be made again later, if it should. A proxy or a Wi-Fi portal answers with no JSON. */
function reasonToWait(status, reply) {
  if (status === 413) return "";
  if (!reply || reply.code === "invalid_body") return say("Waiting for a connection");
  return status >= 500 || [401, 403, 408, 409, 429].includes(status) ? reply.detail : "";
}

/** Resolves to whether the next item may follow. */
async function send(item) {
  if (!navigator.onLine || !document.body.dataset.csrf) {
    outbox.holdUp = say("Waiting for a connection");
    return false;
  }
  if (item.reply) {
    const isUpdated = await outbox.update(item.page);
    if (isUpdated) await outbox.remove(item.id);
    return isUpdated;
  }
  Object.assign(outbox, { sending: item, share: 0 });
  tell();
  const { status, reply } = await post(item);
  await load();
  const isWanted = outbox.items.some(({ key }) => key === item.key);
  outbox.holdUp = isWanted ? reasonToWait(status, reply) : "";
  if (isWanted && !outbox.holdUp) {
    const refusal = status === 200 ? reply.refusal : (reply?.detail ?? say("The photos are too large."));
    await save({ ...item, ...(refusal ? { refusal } : { reply }) });
  }
  outbox.sending = null;
  return !outbox.holdUp;
}

async function sendAll() {
  for (;;) {
    await load();
    const item = outbox.items.find(isDue);
    if (!item || !(await send(item))) return !item;
    failures = 0;
  }
}

async function drain() {
  if (isDraining) return;
  isDraining = true;
  clearTimeout(timer);
  try {
    // One tab sends at a time. Without HTTPS there are no locks, and the keys alone prevent doubles.
    await (navigator.locks ? navigator.locks.request(STORE, sendAll) : sendAll());
  } finally {
    isDraining = false;
    if (outbox.items.some(isDue)) timer = setTimeout(drain, PAUSES_MS[failures++] ?? PAUSES_MS.at(-1));
    tell();
  }
}

otherTabs.onmessage = load;
window.addEventListener("online", drain);
window.addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());
export const ready = load();
ready.then(drain);
