// Keeps the scripts and styles, and the last state of the pages that a visit needs with no signal.
// api/web/offline.py puts `VERSION` and `FILES` in front of this.

const FILES_CACHE = `files-${VERSION}`;
const PAGES_CACHE = "pages";
const OFFLINE = "/offline";
const KEPT_PAGE = /^\/(studies|surveys\/[0-9a-f]{32})?$/;
/** After these, the kept pages may be another person's, or show what was deleted. */
const FORGETS = /\/(sign-in|sign-out|delete)$/;
const MOST_PAGES = 12;
/** With one bar of signal, the kept page is better than a longer wait. */
const PATIENCE_MS = 6000;

async function fetchAndKeep(request, path) {
  const response = await fetch(request);
  const version = response.headers.get("X-Static-Version");
  if (version && version !== VERSION) await caches.delete(FILES_CACHE);
  if (!KEPT_PAGE.test(path)) return response;
  const pages = await caches.open(PAGES_CACHE);
  if (version && response.ok && !response.redirected) await pages.put(path, response.clone());
  else if (response.status < 500) await pages.delete(path);
  for (const old of (await pages.keys()).slice(0, -MOST_PAGES)) await pages.delete(old);
  return response;
}

async function openPage(event, path) {
  const fresh = fetchAndKeep(event.request, path);
  event.waitUntil(fresh.catch(() => {}));
  const kept = await caches.match(path, { cacheName: PAGES_CACHE });
  const late = new Promise((resolve) => kept && setTimeout(resolve, PATIENCE_MS, kept));
  return Promise.race([fresh, late]).catch(async () => kept ?? (await caches.match(OFFLINE)) ?? Response.error());
}

self.addEventListener("install", (event) => {
  self.skipWaiting();
  event.waitUntil(caches.open(FILES_CACHE).then((cache) => cache.addAll([...FILES, OFFLINE])));
});

self.addEventListener("activate", (event) => {
  const drop = (names) => Promise.all(names.filter((name) => ![FILES_CACHE, PAGES_CACHE].includes(name)).map((name) => caches.delete(name)));
  event.waitUntil(caches.keys().then(drop).then(() => self.clients.claim()));
});

self.addEventListener("message", (event) => {
  if (KEPT_PAGE.test(event.data)) event.waitUntil(fetchAndKeep(event.data, event.data).catch(() => {}));
});

self.addEventListener("fetch", (event) => {
  const { request } = event;
  const { pathname: path, search } = new URL(request.url);
  const isPlain = !search || search.startsWith("?seen=");
  if (request.method !== "GET") {
    if (FORGETS.test(path)) event.waitUntil(caches.delete(PAGES_CACHE));
  } else if (FILES.includes(path)) {
    event.respondWith(caches.match(path, { cacheName: FILES_CACHE }).then((kept) => kept ?? fetch(request)));
  } else if (request.mode === "navigate" && !/^\/(v1|docs)\b|\/files\//.test(path)) {
    event.respondWith(openPage(event, isPlain ? path : request.url));
  } else if (KEPT_PAGE.test(path) && isPlain) {
    event.respondWith(fetchAndKeep(request, path));
  }
});
