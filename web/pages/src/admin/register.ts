/** The site's records, kept current. */

import { useMemo } from "preact/hooks";
import { type Live, useLive } from "../ui/live.ts";
import { may, useMe } from "../ui/page.tsx";
import { type Entry, KINDS, type KindName, type Option, type Stored } from "./kinds.ts";
import { ORDER } from "./listing.tsx";

/** Records change rarely, and one's own writes are read back at once. */
export const SELDOM = { everyMs: 10_000 };

/** Asks for nothing that the user may not read, since each refusal enters the audit log. */
export function useRecords(name: KindName | undefined): Live<Stored[]> & { readable: boolean } {
  const me = useMe();
  const kind = name && KINDS[name];
  const readable = Boolean(kind && may(me, ...(kind.readWith ?? kind.changedWith)));
  const { data, refusal } = useLive<Stored[]>(kind && readable ? kind.route : null, SELDOM);
  const records = useMemo(
    () =>
      data
        ?.map((answer) => kind?.recordOf?.(answer) ?? answer)
        .sort((a, b) => ORDER.compare(a.id, b.id)),
    [data, kind],
  );
  return { data: records, refusal, readable };
}

/** What an entry chooses from; undefined if the user may not list that. */
export function useOptions({ from }: Pick<Entry, "from">): Option[] | undefined {
  const { data, readable } = useRecords(typeof from === "string" ? from : undefined);
  return useMemo(() => {
    if (typeof from !== "string") return from;
    if (!readable) return undefined;
    return (data ?? [])
      .map((record): Option => [record.id, titleOf(from, record)])
      .sort((a, b) => ORDER.compare(a[1], b[1]));
  }, [from, data, readable]);
}

function titleOf(kind: KindName, { id, name }: Stored): string {
  if (!name) return id;
  return kind === "vehicle" ? `${id} (${name})` : String(name);
}
