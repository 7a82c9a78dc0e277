/** The tablet's own position: for the cab's map, and for the centre where no agent reports. */

import { useEffect, useRef, useState } from "preact/hooks";
import { ApiError, explain, path } from "../api/client.ts";
import { type Fix, watchLocation } from "../field/location.ts";
import { useClient } from "../ui/live.ts";

const REPORT_MS = 1000;
const IDLE_REPORT_MS = 5000;
const FRESH_MS = 8000;

export interface Tablet {
  isOn: boolean;
  turn(on: boolean): void;
  /** Only while it is fresh. */
  fix: Fix | undefined;
  fault: string;
}

export function useTablet(vehicle: string, hasAgent: boolean, route: string | undefined): Tablet {
  const client = useClient();
  const setting = `greentunnel.tablet-1 ${vehicle}`;
  const [isOn, setOn] = useState(() => localStorage.getItem(setting) !== null);
  const [latest, setLatest] = useState<{ fix: Fix; at: number }>();
  const [lacking, setLacking] = useState("");
  const [refusal, setRefusal] = useState("");
  const now = useRef({ latest, hasAgent, route });
  now.current = { latest, hasAgent, route };
  useEffect(() => {
    if (!isOn) return undefined;
    let reported = { at: 0, fix: undefined as Fix | undefined };
    let isBusy = false;
    const timer = setInterval(async () => {
      const { latest, hasAgent, route } = now.current;
      if (isBusy || hasAgent || !latest || latest.fix === reported.fix) return;
      // An old fix would be taken for the present one.
      if (Date.now() - latest.at > IDLE_REPORT_MS + REPORT_MS) return;
      if (!route && Date.now() - reported.at < IDLE_REPORT_MS) return;
      [isBusy, reported] = [true, { at: Date.now(), fix: latest.fix }];
      try {
        const body = { ...latest.fix, route };
        await client.post(path`/vehicles/${vehicle}/positions`, body, { withinMs: 4000 });
        setRefusal("");
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        if (error.status && error.status < 500) setRefusal(explain(error)); // An outage shows anyway.
      } finally {
        isBusy = false;
      }
    }, REPORT_MS);
    const stop = watchLocation((fix) => {
      setLatest({ fix, at: Date.now() });
      setLacking("");
    }, setLacking);
    return () => {
      clearInterval(timer);
      stop();
    };
  }, [client, vehicle, isOn]);
  return {
    isOn,
    turn(on) {
      if (on) localStorage.setItem(setting, "on");
      else localStorage.removeItem(setting);
      setOn(on);
    },
    fix: isOn && latest && Date.now() - latest.at < FRESH_MS ? latest.fix : undefined,
    fault: isOn ? lacking || refusal : "",
  };
}
