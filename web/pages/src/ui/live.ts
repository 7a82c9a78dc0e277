/** Data that keeps itself current through any outage, and says when it is not. */

import { createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { ApiError, type Client, explain } from "../api/client.ts";

const POLL_MS = 1000;
const STALE_AFTER_MS = 4000;

export const ClientContext = createContext<Client | undefined>(undefined);

export function useClient(): Client {
  const client = useContext(ClientContext);
  if (!client) throw new Error("The page has no client");
  return client;
}

export interface Connection {
  state: "connecting" | "live" | "stale" | "disconnected";
  trouble: string;
  /** When the server was last heard, in milliseconds. */
  heard: number | undefined;
}

interface Poll {
  trouble: string;
  askedAt: number | undefined;
  wake(): void;
}

const polls = new Set<Poll>();
const watchers = new Set<() => void>();
let heard: number | undefined;

/** Has every live view ask again now, as after a write. */
export function refreshAll(): void {
  for (const poll of polls) poll.wake();
}

export interface Live<Data> {
  data: Data | undefined;
  /** Why the server refuses this one thing. An outage is the whole page's, in `useConnection`. */
  refusal: string;
}

/**
 * Reads a path again and again, never twice at once; null reads nothing. The last good answer stays
 * through an outage, and with `keepAs` through a reload of the tab.
 */
export function useLive<Data>(
  path: string | null,
  { everyMs = POLL_MS, keepAs }: { everyMs?: number; keepAs?: string } = {},
): Live<Data> {
  const client = useClient();
  const [live, setLive] = useState<Live<Data> & { path: string | null }>(() => ({
    path,
    data: keepAs ? kept<Data>(keepAs) : undefined,
    refusal: "",
  }));
  useEffect(() => {
    if (path === null) return undefined;
    return keepPolling(everyMs, async (isOver) => {
      try {
        const data = await client.get<Data>(path);
        if (isOver()) return;
        if (keepAs) sessionStorage.setItem(`greentunnel.${keepAs}`, JSON.stringify(data));
        setLive({ path, data, refusal: "" });
      } catch (error) {
        if (!(error instanceof ApiError && error.isFinal)) throw error;
        if (!isOver()) setLive({ path, data: undefined, refusal: explain(error) });
      }
    });
  }, [client, path, everyMs, keepAs]);
  return live.path === path ? live : { data: undefined, refusal: "" };
}

export function useConnection(): Connection {
  const [connection, setConnection] = useState(connectionNow);
  useEffect(() => {
    const look = () => {
      const now = connectionNow();
      setConnection((old) => (old.state === now.state && old.trouble === now.trouble ? old : now));
    };
    const timer = setInterval(look, POLL_MS / 2);
    watchers.add(look);
    return () => {
      clearInterval(timer);
      watchers.delete(look);
    };
  }, []);
  return connection;
}

function connectionNow(): Connection {
  const trouble = [...polls].find((poll) => poll.trouble)?.trouble;
  if (trouble) return { state: "disconnected", trouble, heard };
  if ([...polls].some((poll) => poll.askedAt && Date.now() - poll.askedAt > STALE_AFTER_MS)) {
    return { state: "stale", trouble: "The server is slow to answer.", heard };
  }
  return { state: heard ? "live" : "connecting", trouble: "", heard };
}

function keepPolling(everyMs: number, read: (isOver: () => boolean) => Promise<void>): () => void {
  const poll: Poll = { trouble: "", askedAt: undefined, wake: () => {} };
  const isOver = () => !polls.has(poll);
  polls.add(poll);
  void (async () => {
    while (!isOver()) {
      const woken = new Promise<void>((resolve) => {
        poll.wake = resolve;
      });
      const askedAt = Date.now();
      poll.askedAt = askedAt;
      try {
        await read(isOver);
        poll.trouble = "";
        heard = Date.now();
      } catch (error) {
        if (!(error instanceof ApiError)) reportError(error);
        poll.trouble = explain(error);
      }
      poll.askedAt = undefined;
      for (const look of watchers) look();
      const timer = setTimeout(
        poll.wake,
        askedAt + (poll.trouble ? POLL_MS : everyMs) - Date.now(),
      );
      await woken;
      clearTimeout(timer);
    }
  })();
  return () => {
    polls.delete(poll);
    poll.wake();
  };
}

function kept<Data>(name: string): Data | undefined {
  return JSON.parse(sessionStorage.getItem(`greentunnel.${name}`) ?? "null") ?? undefined;
}
