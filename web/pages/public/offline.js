/**
 * Keeps one page's own files, so that it opens without coverage. It is registered once for each
 * such page, with the page as its scope. It never answers for the API.
 */

const PAGE = self.registration.scope;
const CACHE = `greentunnel-1 ${PAGE}`;
const ASSETS = `${location.origin}/assets/`;
const PATIENCE_MS = 4000;

addEventListener("install", (event) => {
  self.skipWaiting();
  event.waitUntil(fetch(PAGE).then(keepPage));
});
addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));

// The page names the files that it has loaded, since the first time it does so without this worker.
addEventListener("message", (event) => {
  const own = event.data.filter((url) => url.startsWith(ASSETS));
  event.waitUntil(Promise.all(own.map(asset)));
});

addEventListener("fetch", (event) => {
  const { url, mode } = event.request;
  if (mode === "navigate" && url.split(/[?#]/)[0] === PAGE) event.respondWith(page());
  else if (url.startsWith(ASSETS)) event.respondWith(asset(url));
});

async function page() {
  const kept = await caches.match(PAGE, { cacheName: CACHE });
  try {
    const fresh = await fetch(PAGE, { signal: kept && AbortSignal.timeout(PATIENCE_MS) });
    await keepPage(fresh.clone());
    return fresh.ok ? fresh : (kept ?? fresh);
  } catch (error) {
    if (!kept) throw error;
    return kept;
  }
}

/** A new release's page names new assets, so the old ones go. */
async function keepPage(fresh) {
  if (!fresh.ok) return;
  const kept = await caches.match(PAGE, { cacheName: CACHE });
  if ((await kept?.text()) === (await fresh.clone().text())) return;
  await caches.delete(CACHE);
  await (await caches.open(CACHE)).put(PAGE, fresh);
}

async function asset(url) {
  const cache = await caches.open(CACHE);
  const kept = await cache.match(url);
  if (kept) return kept;
  const fresh = await fetch(url);
  if (fresh.ok) await cache.put(url, fresh.clone());
  return fresh;
}
