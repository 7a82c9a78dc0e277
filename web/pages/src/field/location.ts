/** This device's own position. */

import type { Located } from "../api/types.ts";

export interface Fix extends Located {
  heading_deg: number | null;
  speed_mps: number | null;
  accuracy_m: number | null;
}

const ASK_AGAIN_MS = 5000;
const LACKING_AFTER_MS = 20_000;

/** Tells of each fix, and of why there is none, until the returned function is called. */
export function watchLocation(
  onFix: (fix: Fix) => void,
  onLacking: (reason: string) => void,
): () => void {
  if (!isSecureContext || !navigator.geolocation) {
    const timer = setTimeout(onLacking, 0, "This browser gives a location only to an HTTPS page.");
    return () => clearTimeout(timer);
  }
  let heard = Date.now();
  let asked = heard;
  const watch = () =>
    navigator.geolocation.watchPosition(
      ({ coords }) => {
        heard = Date.now();
        onFix({
          lat: coords.latitude,
          lon: coords.longitude,
          heading_deg: upTo(360, coords.heading),
          speed_mps: upTo(150, coords.speed),
          accuracy_m: upTo(100_000, coords.accuracy),
        });
      },
      // Other errors come and go, as under a bridge. The timer sees to those that last.
      ({ code, PERMISSION_DENIED }) => {
        if (code === PERMISSION_DENIED) {
          onLacking("This page may not use your location. Allow it in the browser's settings.");
        }
      },
      { enableHighAccuracy: true, maximumAge: 1000 },
    );
  let watching = watch();
  const timer = setInterval(() => {
    const now = Date.now();
    if (document.hidden) heard = now; // A hidden page is given no location.
    // A device that stands still may say nothing until it is asked afresh.
    if (now - Math.max(heard, asked) >= ASK_AGAIN_MS) {
      navigator.geolocation.clearWatch(watching);
      [watching, asked] = [watch(), now];
    }
    if (now - heard > LACKING_AFTER_MS) {
      onLacking("This device cannot find its location. Check that location is switched on.");
    }
  }, 1000);
  return () => {
    clearInterval(timer);
    navigator.geolocation.clearWatch(watching);
  };
}

/** Devices say NaN or -1 for what they do not know. */
function upTo(most: number, value: number | null): number | null {
  return value !== null && value >= 0 && value <= most ? value : null;
}
