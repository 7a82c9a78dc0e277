/** Has public/offline.js keep this page's files. Browsers allow that only on HTTPS and localhost. */
export async function keepPageOffline(): Promise<void> {
  if (!("serviceWorker" in navigator)) return;
  try {
    await navigator.serviceWorker.register("/offline.js", { scope: location.pathname });
  } catch (error) {
    console.warn("This page will not open without coverage:", error);
    return;
  }
  const { active } = await navigator.serviceWorker.ready;
  new PerformanceObserver((loaded) => {
    const files = loaded.getEntries().filter(({ name }) => name.includes("/assets/"));
    if (files.length) active?.postMessage(files.map(({ name }) => name));
  }).observe({ type: "resource", buffered: true });
}
