/** This tab's one call. Another crew member, on another tab, has a phone of their own. */

import { useEffect, useReducer } from "preact/hooks";
import { ApiError, type Client, explain, path } from "../api/client.ts";
import { refreshAll } from "../ui/live.ts";
import { Link } from "./link.ts";

export interface Party {
  kind: "centre" | "vehicle" | "facility" | "car";
  /** For a car, its emergency. */
  id: string;
}

export interface Call {
  id: string;
  caller_name: string;
  callee_name: string;
  video: boolean;
  answered: boolean;
  incoming: boolean;
  offer: string | null;
  answer: string | null;
}

export interface Exchange {
  calls: Call[];
  ice_servers: RTCIceServer[];
}

interface Line {
  link: Link;
  name: string;
  outgoing: boolean;
  id?: string;
  /** An answer that was asked for before the call was placed does not list it. */
  listed?: boolean;
  since: number;
  leftAt?: number;
}

const LISTED_WITHIN_MS = 10_000;
/** Whoever hangs up gets this long to say so, so that the log names the right one. */
const ENDED_WITHIN_MS = 1500;

class Phone {
  line: Line | undefined;
  notice = "";
  /** A car has the same routes under another name. */
  root = "/calls";
  private iceServers: RTCIceServer[] = [];
  readonly watchers = new Set<() => void>();

  dial(client: Client, to: Party, name: string, video: boolean, from?: Party): Promise<void> {
    return this.open(name, true, async (line) => {
      const offer = await line.link.offer(video);
      if (this.line !== line) return;
      line.id = (
        await client.post<{ id: string }>(this.root, { to, caller: from, video, offer })
      ).id;
      if (this.line !== line) await this.end(client, line.id);
    });
  }

  pickUp(client: Client, call: Call): Promise<void> {
    return this.open(call.caller_name, false, async (line) => {
      const answer = await line.link.answer(call.offer ?? "", call.video);
      if (this.line !== line) return;
      await client.post(this.root + path`/${call.id}/answer`, { answer });
      line.id = call.id;
      if (this.line !== line) await this.end(client, call.id);
    });
  }

  async hangUp(client: Client, notice = ""): Promise<void> {
    const id = this.line?.id;
    this.drop(notice);
    if (id) await this.end(client, id);
  }

  /** For a tab that is going away, which would cancel an ordinary request. */
  leave(client: Client): void {
    const id = this.line?.id;
    this.drop("");
    if (!id) return;
    const url = `/api/v1${this.root}${path`/${id}/end`}`;
    // Under a service worker this can be lost. The other side then ends the call.
    fetch(url, { method: "POST", headers: client.headers, keepalive: true }).catch(() => {});
  }

  async end(client: Client, call: string): Promise<void> {
    try {
      await client.post(this.root + path`/${call}/end`);
    } catch (error) {
      this.notice = `The other side may not know that the call is over. ${explain(error)}`;
    }
    this.changed();
    refreshAll();
  }

  /** Takes the server's latest word on the calls. */
  async follow(client: Client, exchange: Exchange): Promise<void> {
    this.iceServers = exchange.ice_servers;
    const line = this.line;
    if (!line?.id) return;
    const call = exchange.calls.find(({ id }) => id === line.id);
    if (call) line.listed = true;
    if (line.link.isLeft) line.leftAt ??= Date.now();
    if (!call && (line.listed || Date.now() - line.since > LISTED_WITHIN_MS)) {
      const rangOut = line.outgoing && line.link.state === "new";
      this.drop(rangOut ? `No answer from ${line.name}.` : "");
    } else if (line.leftAt) {
      if (Date.now() - line.leftAt > ENDED_WITHIN_MS) await this.hangUp(client);
    } else if (line.link.state === "failed") {
      await this.hangUp(client, `The network gives no line to ${line.name}.`);
    } else if (call?.answer) {
      await line.link
        .finish(call.answer)
        .catch((error) => this.hangUp(client, `The call failed: ${error}`));
    }
  }

  changed = (): void => {
    for (const watcher of this.watchers) watcher();
  };

  drop(notice: string): void {
    this.line?.link.close();
    this.line = undefined;
    this.notice = notice;
    this.changed();
  }

  private async open(
    name: string,
    outgoing: boolean,
    connect: (line: Line) => Promise<void>,
  ): Promise<void> {
    if (this.line) return;
    const line = {
      link: new Link(this.iceServers, this.changed),
      name,
      outgoing,
      since: Date.now(),
    };
    this.line = line;
    this.notice = "";
    this.changed();
    try {
      await connect(line);
      line.since = Date.now();
      refreshAll();
    } catch (error) {
      line.link.close();
      if (this.line === line) this.drop(inWords(error));
    }
  }
}

const DEVICE_FAULTS: Record<string, string> = {
  NotAllowedError: "this page may not use the microphone. Allow it in the browser",
  NotFoundError: "this device has no microphone",
  NotReadableError: "the microphone cannot be opened. Another program may be using it",
};

function inWords(error: unknown): string {
  if (error instanceof ApiError) return explain(error);
  const cause = error instanceof Error ? (DEVICE_FAULTS[error.name] ?? error.message) : error;
  return `No call: ${cause}.`;
}

export const phone = new Phone();

export function usePhone(): Phone {
  const [, again] = useReducer<number, void>((count) => count + 1, 0);
  useEffect(() => {
    phone.watchers.add(again);
    return () => void phone.watchers.delete(again);
  }, []);
  return phone;
}
