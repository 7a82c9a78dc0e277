/** What the crew has pressed and the centre has not yet answered. It outlives the tab. */

import { useEffect, useMemo, useReducer } from "preact/hooks";
import { ApiError, type Client, explain, newKey } from "../api/client.ts";
import type { Orders } from "../api/missions.ts";
import { refreshAll, useClient } from "../ui/live.ts";

export interface Report {
  /** In the crew's words. */
  name: string;
  route: string;
  body: { mission?: string } & Record<string, unknown>;
  /** The mission's status once it is taken. */
  leadsTo?: string;
  isAlarm?: boolean;
}

interface Waiting extends Report {
  key: string;
  pressed: string;
}

const MOST_WAITING = 100;
const RETRY_MS = 1500;
const ANSWER_WITHIN_MS = 8000;

export class Outbox {
  waiting: Waiting[];
  /** The last try got no answer. */
  isHeldUp = false;
  /** Stays until the crew has seen it. */
  refusals: string[] = [];
  /** The last report whose effect does not show by itself. */
  sent: { name: string; at: number } | undefined;
  alarmSent = 0;
  /** The last mission that the crew itself has ended. */
  ended: string | undefined;
  /** What the last step was answered with. */
  orders: Orders | undefined;
  private readonly client: Client;
  private readonly store: string;
  private readonly changed: () => void;
  private isSending = false;

  constructor(client: Client, store: string, changed: () => void) {
    this.client = client;
    this.store = store;
    this.changed = changed;
    this.waiting = this.stored();
  }

  add(report: Report): void {
    const fresh = { ...report, key: newKey(), pressed: new Date().toISOString() };
    if (report.leadsTo === "ended") this.ended = report.body.mission;
    if (report.isAlarm) {
      this.update((all) => (all[0]?.isAlarm ? all : [fresh, ...all]));
    } else if (this.waiting.length >= MOST_WAITING) {
      this.refuse(`“${report.name}” was not kept: too much is waiting. Use the radio.`);
    } else {
      this.update((all) => [...all, fresh]);
    }
    void this.flush();
  }

  dismissRefusal(): void {
    this.refusals = this.refusals.slice(1);
    this.changed();
  }

  async flush(): Promise<void> {
    if (this.isSending) return;
    this.isSending = true;
    try {
      while (this.waiting[0] && (await this.send(this.waiting[0])));
    } finally {
      this.isSending = false;
      this.changed();
    }
  }

  private async send(report: Waiting): Promise<boolean> {
    const { route, body, key, name } = report;
    try {
      const options = { key, withinMs: ANSWER_WITHIN_MS };
      const answer = await this.client.post<Orders | { id: string }>(route, body, options);
      if ("briefing" in answer) this.orders = answer;
      if (report.isAlarm) this.alarmSent = Date.now();
      else if (!report.leadsTo) this.sent = { name, at: Date.now() };
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      // After a 401 it waits for the same user to sign in again.
      this.isHeldUp = !error.isFinal || error.status === 401;
      if (this.isHeldUp) return false;
      this.refuse(`“${name}” did not count. ${explain(error)}`);
    }
    this.isHeldUp = false;
    this.update((all) => all.filter((each) => each.key !== key));
    refreshAll();
    return true;
  }

  private refuse(why: string): void {
    this.refusals = [...this.refusals.slice(-MOST_WAITING), why];
    this.changed();
  }

  /** Another tab may have added to the store. Its keys keep a report from counting twice. */
  private update(change: (all: Waiting[]) => Waiting[]): void {
    const others = this.stored().filter(({ key }) => !this.waiting.some((own) => own.key === key));
    this.waiting = change([...this.waiting, ...others]);
    try {
      if (this.waiting.length) localStorage.setItem(this.store, JSON.stringify(this.waiting));
      else localStorage.removeItem(this.store);
    } catch (error) {
      this.refuse(`Do not reload this page: it cannot store what is waiting (${error}).`);
    }
    this.changed();
  }

  private stored(): Waiting[] {
    return JSON.parse(localStorage.getItem(this.store) ?? "[]");
  }
}

export function useOutbox(user: string, vehicle: string): Outbox {
  const client = useClient();
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  const outbox = useMemo(
    () => new Outbox(client, `greentunnel.outbox-1 ${JSON.stringify([user, vehicle])}`, redraw),
    [client, user, vehicle],
  );
  useEffect(() => {
    const timer = setInterval(() => outbox.waiting.length && outbox.flush(), RETRY_MS);
    return () => clearInterval(timer);
  }, [outbox]);
  return outbox;
}
