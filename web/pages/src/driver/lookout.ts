/** Reports this phone's position for as long as it is switched on, and passes on the answers. */

import { type Fix, watchLocation } from "../field/location.ts";

export interface Alert {
  mark: string;
  level: "warning" | "caution";
  side: "behind" | "ahead" | "left" | "right" | null;
  compass: string;
}

export type State = "locating" | "watching" | "parked" | "retrying" | "busy";

export interface Listener {
  state(state: State): void;
  alerts(alerts: Alert[]): void;
  /** The lookout has stopped. */
  lacking(reason: string): void;
}

const MOST_IDENTICAL = 10;
const MOST_FAILURES = 3;
const RETRY_S = 2;
const ANSWER_WITHIN_MS = 5000;
const NO_NETWORK = "There is no network, or the service cannot be reached.";

/** Returns what switches it off. */
export function lookOut(tell: Listener, watch = watchLocation): () => void {
  let latest: Fix | undefined;
  let reported: Fix | undefined;
  let identical = 0;
  let failures = 0;
  let isIdle = true; // No check is under way or due.
  let isOn = true;
  let timer: ReturnType<typeof setTimeout> | undefined;

  const stopWatching = watch((fix) => {
    latest = fix;
    if (isIdle) void check(fix);
  }, giveUp);

  function stop(): void {
    isOn = false;
    stopWatching();
    clearTimeout(timer);
  }

  function giveUp(reason: string): void {
    stop();
    tell.lacking(reason);
  }

  async function check(fix: Fix): Promise<void> {
    if (fix.lat !== reported?.lat || fix.lon !== reported.lon) identical = 0;
    isIdle = identical >= MOST_IDENTICAL || document.hidden;
    if (identical >= MOST_IDENTICAL) tell.state("parked");
    if (isIdle) return;
    const { alerts, waitS, isBusy } = await ask(fix);
    if (!isOn) return;
    if (alerts) {
      [reported, identical, failures] = [fix, identical + 1, 0];
      tell.alerts(alerts);
    } else if (!isBusy && ++failures >= MOST_FAILURES) {
      giveUp(NO_NETWORK);
      return;
    }
    tell.state(alerts ? "watching" : isBusy ? "busy" : "retrying");
    timer = setTimeout(() => check(latest ?? fix), waitS * 1000);
  }

  tell.state("locating");
  return stop;
}

async function ask(fix: Fix): Promise<{ alerts?: Alert[]; waitS: number; isBusy?: boolean }> {
  try {
    const response = await fetch("/api/v1/drivers/check", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(fix),
      signal: AbortSignal.timeout(ANSWER_WITHIN_MS),
    });
    if (!response.ok) {
      const waitS = Number(response.headers.get("Retry-After")) || RETRY_S;
      return { waitS, isBusy: response.status === 429 };
    }
    const { alerts, next_s } = await response.json();
    return { alerts, waitS: next_s ?? RETRY_S };
  } catch (error) {
    console.warn(error);
    return { waitS: RETRY_S };
  }
}
