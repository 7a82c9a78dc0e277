/** A replay's clock, and the board that goes with it. */

import { useEffect, useRef, useState } from "preact/hooks";
import { ApiError, explain, path } from "../api/client.ts";
import type { Replay } from "../api/control.ts";
import type { Board, Entry } from "../api/types.ts";
import { useClient } from "../ui/live.ts";

export interface Replaying {
  incident: string;
  /** If given, it plays at once. */
  speed: number | undefined;
}

export interface Player {
  replay: Replay | undefined;
  board: Board | undefined;
  soFar: Entry[];
  atMs: number;
  speed: number;
  playing: boolean;
  fault: string;
  seek(atMs: number): void;
  play(playing: boolean): void;
  setSpeed(speed: number): void;
}

const TICK_MS = 500;
const RETRY_MS = 2000;
const FASTEST = 1000;
const SLOW = { withinMs: 180_000 }; // The first answer folds the log up to the incident.

export function linkedReplay(): Replaying | undefined {
  const link = new URLSearchParams(location.hash.slice(1));
  const [incident, speed] = [link.get("replay"), Number(link.get("speed"))];
  return incident
    ? { incident, speed: speed > 0 ? Math.min(speed, FASTEST) : undefined }
    : undefined;
}

export function useReplay(replaying: Replaying | undefined): Player {
  const [wantedMs, setWantedMs] = useState(0);
  const [speed, setSpeed] = useState(1);
  const [playing, setPlaying] = useState(false);
  useEffect(() => {
    setWantedMs(0);
    setSpeed(replaying?.speed ?? 1);
    setPlaying(Boolean(replaying?.speed));
  }, [replaying]);

  const root = replaying && path`/incidents/${replaying.incident}/replay`;
  const span = useLatest<Replay>(replaying, root);
  const replay = span.data;
  const [startMs, endMs] = replay ? [Date.parse(replay.start), lastMs(replay.end)] : [0, 0];
  const within = (ms: number) => Math.min(Math.max(ms, startMs), endMs);
  const atMs = within(wantedMs);
  const { data: board, fault } = useLatest<Board>(
    replaying,
    replay && `${root}/board?at=${new Date(atMs).toISOString()}`,
  );

  const isRunning = playing && board !== undefined && !fault && atMs < endMs;
  useEffect(() => {
    if (!isRunning) return undefined;
    const timer = setInterval(() => setWantedMs((ms) => within(ms) + TICK_MS * speed), TICK_MS);
    return () => clearInterval(timer);
  }, [isRunning, speed]);
  return {
    replay,
    board,
    soFar: replay?.timeline.filter(({ time }) => Date.parse(time) <= atMs) ?? [],
    atMs,
    speed,
    playing: playing && atMs < endMs,
    fault: span.fault || fault,
    seek: setWantedMs,
    play(wanted) {
      if (wanted && atMs === endMs) setWantedMs(startMs);
      setPlaying(wanted);
    },
    setSpeed,
  };
}

/** The log counts microseconds, so a time is rounded up to take in what happened at it. */
export function lastMs(time: string): number {
  return Date.parse(time) + 1;
}

/**
 * Reads each path once, one at a time, skipping those that were overtaken meanwhile. The last
 * answer stays until the next comes, for as long as `owner` does.
 */
function useLatest<Data>(owner: object | undefined, wanted: string | undefined) {
  const client = useClient();
  const [got, setGot] = useState<{ owner?: object; path?: string; data?: Data; fault: string }>({
    fault: "",
  });
  const isAsking = useRef(false);
  const own = got.owner === owner ? got : { fault: "" };
  useEffect(() => {
    if (!wanted || wanted === own.path || isAsking.current) return;
    isAsking.current = true;
    const settle = (result: Partial<typeof got>) => {
      isAsking.current = false;
      setGot({ owner, path: wanted, data: own.data, fault: "", ...result });
    };
    client.get<Data>(wanted, SLOW).then(
      (data) => settle({ data }),
      (error) => {
        const fault = explain(error);
        if (error instanceof ApiError && error.isFinal) settle({ fault });
        else setTimeout(() => settle({ fault, path: undefined }), RETRY_MS);
      },
    );
  }, [owner, wanted, got]);
  return own;
}
