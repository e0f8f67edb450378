/** A service worker that keeps a copy of the page, so that a reload in a dead spot still opens it. */

interface WorkerEvent extends Event {
  request: Request;
  waitUntil(work: Promise<unknown>): void;
  respondWith(response: Promise<Response>): void;
}

const CACHE = "phone";
const FILES = ["/phone", "/static/dashboard/phone/main.js", "/static/dashboard/phone/style.css"];
const PATIENCE_MS = 3000;

/** The server's own if it comes soon, so that an upgrade reaches every phone. */
async function newest(path: string): Promise<Response> {
  const cache = await caches.open(CACHE);
  const fresh = fetch(path).then(async (response) => {
    if (!response.ok || response.redirected) throw new Error(`${path}: ${response.status}`);
    await cache.put(path, response.clone()).catch(console.warn);
    return response;
  });
  const kept = await cache.match(path, { ignoreVary: true });
  if (!kept) return fresh;
  const late = new Promise<Response>((resolve) => setTimeout(resolve, PATIENCE_MS, kept));
  return Promise.race([fresh.catch(() => kept), late]);
}

addEventListener("install", (event) => {
  (event as WorkerEvent).waitUntil(Promise.all(FILES.map(newest)));
});

addEventListener("fetch", (event) => {
  const { pathname } = new URL((event as WorkerEvent).request.url);
  if (FILES.includes(pathname)) (event as WorkerEvent).respondWith(newest(pathname));
});

export {};
