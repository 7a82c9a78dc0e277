import { useState } from "preact/hooks";
import { useLive } from "../ui/live.ts";
import { type Column, Heading, Listing, timeColumn } from "./listing.tsx";

const KINDS = {
  sign_in: "Failed sign-in",
  token: "Bad token",
  forbidden: "Forbidden",
  rate_limit: "Rate limit",
  bus: "Refused on the bus",
};
const LIMITS = [200, 1000, 10_000];

interface Attempt {
  kind: keyof typeof KINDS;
  who: string;
  what: string;
  why: string;
  count: number;
  first: string;
  last: string;
}

const COLUMNS: Column<Attempt>[] = [
  timeColumn("Last", ({ last }) => last),
  { title: "Kind", text: ({ kind }) => KINDS[kind] },
  { title: "Who", text: ({ who }) => who },
  { title: "What", text: ({ what }) => what },
  { title: "Why", text: ({ why }) => why },
  { title: "Times", text: ({ count }) => String(count) },
  timeColumn("First", ({ first, count }) => (count > 1 ? first : null)),
];

export function Audit() {
  const [filters, setFilters] = useState({ kind: "", who: "", limit: String(LIMITS[0]) });
  const query = new URLSearchParams(Object.entries(filters).filter(([, value]) => value));
  const { data, refusal } = useLive<Attempt[]>(`/audit?${query}`, { everyMs: 5000 });
  const set = (name: keyof typeof filters) => (event: Event) =>
    setFilters({ ...filters, [name]: (event.currentTarget as HTMLInputElement).value.trim() });
  return (
    <>
      <Heading
        title="Audit log"
        about="Attempts that were refused in the last 90 days. A day's repeats are counted in one row."
      />
      <Listing
        name="Audit log"
        rows={data}
        refusal={refusal}
        columns={COLUMNS}
        keyOf={({ kind, who, what, why, first }) => JSON.stringify([kind, who, what, why, first])}
        empty={filters.kind || filters.who ? "Nothing fits these filters." : "Nothing was refused."}
        filters={
          <>
            <select aria-label="Kind" onChange={set("kind")}>
              <option value="">Every kind</option>
              {Object.entries(KINDS).map(([kind, title]) => (
                <option key={kind} value={kind}>
                  {title}
                </option>
              ))}
            </select>
            <input aria-label="Who" placeholder="Exact user or address" onChange={set("who")} />
            <select aria-label="How many" onChange={set("limit")}>
              {LIMITS.map((limit) => (
                <option key={limit} value={limit}>
                  Latest {limit.toLocaleString()}
                </option>
              ))}
            </select>
          </>
        }
      />
      {data?.length === Number(filters.limit) && (
        <p class="quiet">There may be older entries. Narrow the filters, or ask for more.</p>
      )}
    </>
  );
}
