/** All that the cab knows, from the centre, the outbox and the tablet. */

import { useEffect, useMemo, useReducer, useRef } from "preact/hooks";
import { path } from "../api/client.ts";
import type { Onboard } from "../api/emergencies.ts";
import { type Case, type Guidance, isOpen, type Orders } from "../api/missions.ts";
import type { Located } from "../api/types.ts";
import { useConnection, useLive } from "../ui/live.ts";
import { useMe } from "../ui/page.tsx";
import { type Report, useOutbox } from "./outbox.ts";
import { type Progress, progressAt } from "./progress.ts";
import { useTablet } from "./tablet.ts";

const CURRENT_MS = 3500;

export type Situation = ReturnType<typeof useSituation>;
type Place = Located & { heading_deg: number | null };

export function useSituation(id: string) {
  const route = path`/vehicles/${id}`;
  const outbox = useOutbox(useMe().user.id, id);
  const { data: polled, refusal } = useLive<Orders>(`${route}/mission`, { keepAs: `orders ${id}` });
  const onboard = useLive<Onboard>(`${route}/onboard`, { everyMs: 2000 }).data;
  const referrals = useLive<Case[]>("/referrals", { everyMs: 2000, keepAs: "referrals" }).data;
  const isCurrent = useIsCurrent(polled);
  // A step's answer is shown until a poll has overtaken it.
  const isAhead =
    outbox.orders && polled && Date.parse(outbox.orders.time) > Date.parse(polled.time);
  const orders = isAhead ? outbox.orders : polled;

  const given = orders?.briefing;
  const steps = outbox.waiting.filter(
    (each) => each.leadsTo && each.body.mission === given?.mission,
  );
  const status = steps.at(-1)?.leadsTo ?? given?.status;
  const briefing = given && status && status !== "ended" ? { ...given, status } : undefined;
  // A route is for one leg, which an arrival that still waits has ended.
  const hasArrived = steps.some(
    ({ leadsTo }) => leadsTo === "on_scene" || leadsTo === "at_hospital",
  );
  const guidance = (hasArrived ? null : (briefing?.guidance ?? orders?.transport)) ?? undefined;
  const tablet = useTablet(id, onboard?.reachable === true, guidance?.route);
  const { place, progress } = usePlace(id, orders, guidance, tablet.fix, isCurrent);
  const answered = new Set(outbox.waiting.map((each) => each.route));

  return {
    id,
    orders,
    refusal,
    isCurrent,
    briefing,
    guidance,
    place,
    progress,
    /** The place is the last one known, and may be far behind. */
    isLost: !tablet.fix && (!isCurrent || orders?.vehicle.stale !== false),
    onboard,
    tablet,
    outbox,
    /** Referrals that are no part of the mission, whose own buttons answer the rest. */
    errands: (referrals ?? []).filter(
      (each) =>
        isOpen(each) &&
        each.referral.to.kind === "vehicle" &&
        each.referral.to.id === id &&
        !each.reports.some(({ incident }) => incident === given?.incident) &&
        !answered.has(path`/referrals/${each.referral.id}`),
    ),
    /** Takes a step, which cannot hit any mission but the one on the screen. */
    step(name: string, to: string, body: Report["body"] = {}, leadsTo?: string): void {
      const mission = briefing?.mission;
      outbox.add({ name, route: `${route}/${to}`, body: { ...body, mission }, leadsTo });
    },
    route,
  };
}

/** Whether the orders arrived just now. Those that were kept through a reload never did. */
function useIsCurrent(orders: Orders | undefined): boolean {
  const kept = useRef(orders).current;
  const arrived = useMemo(() => (orders === kept ? 0 : Date.now()), [orders]);
  const [, tick] = useReducer<number, void>((count) => count + 1, 0);
  useEffect(() => {
    const timer = setInterval(tick, 500);
    return () => clearInterval(timer);
  }, []);
  return useConnection().state !== "disconnected" && Date.now() - arrived < CURRENT_MS;
}

/** By the tablet if it has a fix; otherwise by the centre, unless the tablet knew better last. */
function usePlace(
  id: string,
  orders: Orders | undefined,
  guidance: Guidance | undefined,
  fix: Place | undefined,
  isCurrent: boolean,
): { place?: Place; progress?: Progress } {
  const store = `greentunnel.place ${id}`;
  return useMemo(() => {
    const last: { place?: Place; progress?: Progress } = JSON.parse(
      sessionStorage.getItem(store) ?? "{}",
    );
    const { lat = null, lon = null, heading_deg = null } = orders?.vehicle ?? {};
    const told = lat !== null && lon !== null ? { lat, lon, heading_deg } : undefined;
    let progress = guidance && { route: guidance.route, at_m: guidance.at_m, isAstray: false };
    if (!isCurrent && guidance && last.progress?.route === guidance.route) progress = last.progress;
    if (fix && guidance && progress) progress = progressAt(guidance, fix, progress.at_m);
    const known = { place: fix ?? (isCurrent ? told : (last.place ?? told)), progress };
    sessionStorage.setItem(store, JSON.stringify(known));
    return known;
  }, [store, orders, guidance, fix, isCurrent]);
}
