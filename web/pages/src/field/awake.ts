import { useEffect, useState } from "preact/hooks";

/** Keeps the screen on while it is wanted. Returns false if the browser will not. */
export function useAwake(wanted: boolean): boolean {
  const [granted, setGranted] = useState(true);
  useEffect(() => {
    if (!wanted) return undefined;
    let lock: Promise<WakeLockSentinel | undefined> | undefined;
    // The browser lets go whenever the page is hidden.
    const hold = () => {
      if (document.hidden) return;
      lock = navigator.wakeLock?.request("screen").catch(() => undefined);
      void Promise.resolve(lock).then((held) => setGranted(Boolean(held)));
    };
    hold();
    document.addEventListener("visibilitychange", hold);
    return () => {
      document.removeEventListener("visibilitychange", hold);
      void lock?.then((held) => held?.release());
    };
  }, [wanted]);
  return granted;
}
