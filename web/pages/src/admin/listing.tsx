/** The heading and the table that every section is made of. */

import type { ComponentChild, ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import { Fault } from "../ui/actions.tsx";

const PAGE_ROWS = 50;
export const ORDER = new Intl.Collator(undefined, { numeric: true });
const MOMENT = new Intl.DateTimeFormat(undefined, {
  dateStyle: "medium",
  timeStyle: "medium",
  hourCycle: "h23",
});

export interface Column<Row> {
  title: string;
  /** What is searched and sorted, and shown unless there is a `cell`. */
  text(row: Row): string;
  cell?(row: Row): ComponentChild;
}

export function timeColumn<Row>(title: string, of: (row: Row) => string | null): Column<Row> {
  return {
    title,
    text: (row) => of(row) ?? "",
    cell(row) {
      const time = of(row);
      return time && <time dateTime={time}>{MOMENT.format(new Date(time))}</time>;
    },
  };
}

export function Heading(props: { title: string; about: string; children?: ComponentChildren }) {
  return (
    <div class="admin-heading">
      <div>
        <h2>{props.title}</h2>
        <p class="quiet">{props.about}</p>
      </div>
      <div class="row">{props.children}</div>
    </div>
  );
}

interface Props<Row> {
  name: string;
  /** Undefined while they load. */
  rows: Row[] | undefined;
  refusal: string;
  columns: Column<Row>[];
  keyOf(row: Row): string | number;
  empty: string;
  actions?(row: Row): ComponentChild;
  /** More controls, beside the search. */
  filters?: ComponentChildren;
  /** For a list that is always short. */
  unsearched?: boolean;
}

/** Only a page of rows is drawn, so that thousands stay quick. */
export function Listing<Row>(props: Props<Row>) {
  const { name, rows, columns, actions } = props;
  const [query, setQuery] = useState("");
  const [order, setOrder] = useState({ by: "", sign: 1 });
  const [wanted, setPage] = useState(0);
  const indexed = useMemo(() => {
    const by = columns.findIndex((column) => column.title === order.by);
    const all = (rows ?? []).map((row) => {
      const texts = columns.map((column) => column.text(row));
      return { row, rank: texts[by] ?? "", words: plain(texts.join(" ")) };
    });
    return by < 0 ? all : all.sort((a, b) => order.sign * ORDER.compare(a.rank, b.rank));
  }, [rows, columns, order]);
  const sought = plain(query).split(/\s+/);
  const found = indexed.filter(({ words }) => sought.every((word) => words.includes(word)));
  const pages = Math.ceil(found.length / PAGE_ROWS);
  const page = Math.max(0, Math.min(wanted, pages - 1));
  const shown = found.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS);
  const range = pages > 1 ? `${page * PAGE_ROWS + 1}–${page * PAGE_ROWS + shown.length} of ` : "";
  const direction = order.sign > 0 ? "ascending" : "descending";
  function sortBy(by: string): void {
    setOrder({ by, sign: by === order.by ? -order.sign : 1 });
    setPage(0);
  }
  return (
    <div class="admin-listing">
      {(props.filters || query || indexed.length > (props.unsearched ? PAGE_ROWS : 0)) && (
        <div class="row">
          <input
            type="search"
            aria-label={`Search ${name.toLowerCase()}`}
            placeholder="Search"
            onInput={(event) => {
              setQuery(event.currentTarget.value);
              setPage(0);
            }}
          />
          {props.filters}
          <p class="quiet figure admin-count" role="status">
            {rows && `${range}${found.length} ${found.length === 1 ? "row" : "rows"}`}
          </p>
          {pages > 1 && (
            <>
              <button
                type="button"
                class="button"
                disabled={page === 0}
                onClick={() => setPage(page - 1)}
              >
                Previous
              </button>
              <button
                type="button"
                class="button"
                disabled={page === pages - 1}
                onClick={() => setPage(page + 1)}
              >
                Next
              </button>
            </>
          )}
        </div>
      )}
      <Fault text={props.refusal} />
      {shown.length > 0 && (
        <div class="admin-table">
          <table class="table" aria-label={name}>
            <thead>
              <tr>
                {columns.map(({ title }) => (
                  <th key={title} aria-sort={title === order.by ? direction : undefined}>
                    <button type="button" onClick={() => sortBy(title)}>
                      {title}
                    </button>
                  </th>
                ))}
                {actions && (
                  <th>
                    <span class="unseen">Actions</span>
                  </th>
                )}
              </tr>
            </thead>
            <tbody>
              {shown.map(({ row }) => (
                <tr key={props.keyOf(row)}>
                  {columns.map(({ title, text, cell = text }) => (
                    <td key={title}>{cell(row)}</td>
                  ))}
                  {actions && (
                    <td>
                      <div class="admin-actions">{actions(row)}</div>
                    </td>
                  )}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
      {!shown.length && !props.refusal && (
        <p class="admin-empty">
          {!rows ? "Loading…" : rows.length ? `Nothing matches “${query}”.` : props.empty}
        </p>
      )}
    </div>
  );
}

/** A row's button, named for its row so that a screen reader can tell them apart. */
export function RowButton(props: { does: string; to: string; onClick(): void }) {
  return (
    <button
      type="button"
      class="button plain"
      aria-label={`${props.does} ${props.to}`}
      onClick={props.onClick}
    >
      {props.does}
    </button>
  );
}

/** So that "sao" finds "São". */
function plain(text: string): string {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}
