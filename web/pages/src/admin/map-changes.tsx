/** Corrections and new extracts. Nothing changes until its dry run has been seen. */

import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { path } from "../api/client.ts";
import { label } from "../shell/wording.ts";
import { Field, Form } from "../ui/actions.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { useClient, useLive } from "../ui/live.ts";
import {
  CHANGES,
  type Correction,
  correctionOf,
  describe,
  detailOf,
  ENTRIES,
  FIRST_VALUES,
  whereOf,
} from "./corrections.ts";
import { Inputs } from "./inputs.tsx";
import { type Column, Heading, Listing, RowButton, timeColumn } from "./listing.tsx";
import { SELDOM } from "./register.ts";

const COMPILED_WITHIN_MS = 3_600_000;

interface Standing {
  id: number;
  correction: Correction;
  problem: string | null;
}

interface MapChange {
  revision: number;
  what: string;
  left_behind: { kind: string; id: string; cause: string }[];
  adopted: string | null;
  actor: string;
}

const CORRECTIONS: Column<Standing>[] = [
  { title: "Number", text: ({ id }) => String(id) },
  { title: "Change", text: ({ correction }) => CHANGES[correction.kind] },
  { title: "Where", text: ({ correction }) => whereOf(correction) },
  { title: "Detail", text: ({ correction }) => detailOf(correction) },
  {
    title: "State",
    text: ({ problem }) => (problem ? `Not applied: ${problem}` : "In force"),
    cell: ({ problem }) =>
      problem ? <span class="fault">Not applied: {problem}</span> : "In force",
  },
];

const HISTORY: Column<MapChange>[] = [
  timeColumn("Adopted", ({ adopted }) => adopted),
  { title: "Change", text: ({ what }) => sentence(what) },
  { title: "By", text: ({ actor }) => actor },
  {
    title: "Left behind",
    text: (change) => leftBehind(change).join(" "),
    cell: (change) => (change.left_behind.length ? <LeftBehind change={change} /> : "Nothing"),
  },
];

export function MapChanges() {
  const corrections = useLive<Standing[]>("/map/corrections", SELDOM);
  const changes = useLive<MapChange[]>("/map/changes", SELDOM);
  const [open, setOpen] = useState<"correction" | "extract" | Standing>();
  const close = () => setOpen(undefined);
  return (
    <>
      <Heading
        title="Map corrections"
        about="Lasting changes to the map, applied again to each new extract. For a passing closure, use an obstacle."
      >
        <button type="button" class="button" onClick={() => setOpen("extract")}>
          New extract
        </button>
        <button type="button" class="button primary" onClick={() => setOpen("correction")}>
          <Icon name="plus" />
          Add correction
        </button>
      </Heading>
      <Listing
        name="Corrections"
        rows={corrections.data}
        refusal={corrections.refusal}
        columns={CORRECTIONS}
        keyOf={({ id }) => id}
        empty="The map is as its extract has it."
        actions={(row) => (
          <RowButton does="Withdraw" to={`correction ${row.id}`} onClick={() => setOpen(row)} />
        )}
      />
      <h3 class="admin-subheading">Latest changes</h3>
      <Listing
        name="Latest changes"
        unsearched
        rows={changes.data && [...changes.data].reverse()}
        refusal={changes.refusal}
        columns={HISTORY}
        keyOf={({ revision }) => revision}
        empty="The map has not been changed."
      />
      {open === "correction" && <NewCorrection onClose={close} />}
      {open === "extract" && <NewExtract onClose={close} />}
      {typeof open === "object" && (
        <Rehearsed
          title={`Withdraw correction ${open.id}`}
          about={() => describe(open.correction)}
          request={() => ["DELETE", `/map/corrections/${open.id}`]}
          onClose={close}
        >
          <p>{describe(open.correction)}</p>
        </Rehearsed>
      )}
    </>
  );
}

function NewCorrection({ onClose }: { onClose(): void }) {
  const [values, setValues] = useState(FIRST_VALUES);
  return (
    <Rehearsed
      title="Add correction"
      about={() => describe(correctionOf(values) as unknown as Correction)}
      request={() => ["POST", "/map/corrections", correctionOf(values)]}
      onClose={onClose}
    >
      <Inputs
        entries={ENTRIES}
        values={values}
        change={(more) => setValues((old) => ({ ...old, ...more }))}
      />
    </Rehearsed>
  );
}

function NewExtract({ onClose }: { onClose(): void }) {
  function request(fields: FormData): Wish {
    const file = fields.get("extract") as File;
    return ["PUT", path`/map/extract?name=${file.name.slice(-200)}`, file];
  }
  return (
    <Rehearsed title="New extract" request={request} onClose={onClose}>
      <Field label="OpenStreetMap extract, up to 2 GB">
        <input name="extract" type="file" required />
      </Field>
    </Rehearsed>
  );
}

type Wish = [method: string, route: string, body?: unknown];

interface RehearsedProps {
  title: string;
  /** The change in more words than the server's. */
  about?(): string;
  request(fields: FormData): Wish;
  onClose(): void;
  children: ComponentChildren;
}

/** What is applied is the very request that was rehearsed, whatever the form holds by then. */
function Rehearsed({ title, about, request, onClose, children }: RehearsedProps) {
  const client = useClient();
  const [tried, setTried] = useState<{ wish: Wish; change: MapChange; words?: string }>();
  const [compiling, setCompiling] = useState(false);
  async function send([method, route, body]: Wish, key?: string): Promise<MapChange> {
    setCompiling(true);
    try {
      return await client.send(method, route, body, { key, withinMs: COMPILED_WITHIN_MS });
    } finally {
      setCompiling(false);
    }
  }
  async function rehearse(fields: FormData): Promise<void> {
    const wish = request(fields);
    const [method, route, body] = wish;
    const dry = `${route}${route.includes("?") ? "&" : "?"}dry_run=true`;
    setTried({ wish, words: about?.(), change: await send([method, dry, body]) });
  }
  const progress = (
    <p class="quiet" role="status">
      {compiling && "Compiling the map. A large city takes a minute or more."}
    </p>
  );
  return (
    <Dialog title={title} onClose={onClose}>
      {tried ? (
        <Form
          key="apply"
          name="Apply"
          submit="Apply to the map"
          act={(_, key) => send(tried.wish, key).then(onClose)}
          beside={
            <>
              <button
                type="button"
                class="button"
                disabled={compiling}
                onClick={() => setTried(undefined)}
              >
                Back
              </button>
              {progress}
            </>
          }
        >
          <div class="card stack" tabIndex={-1} ref={takeFocus}>
            <p class="quiet">Dry run. The map has not changed yet.</p>
            <h3>{sentence(tried.change.what)}</h3>
            {tried.words && <p>{tried.words}</p>}
            <p>
              {tried.change.left_behind.length
                ? "This would be left behind:"
                : "Nothing would be left behind."}
            </p>
            {tried.change.left_behind.length > 0 && <LeftBehind change={tried.change} />}
          </div>
        </Form>
      ) : (
        <Form key="rehearse" name={title} submit="Dry run" act={rehearse} beside={progress}>
          {children}
        </Form>
      )}
    </Dialog>
  );
}

function LeftBehind({ change }: { change: MapChange }) {
  return (
    <ul class="admin-left">
      {leftBehind(change).map((line) => (
        <li key={line}>{line}</li>
      ))}
    </ul>
  );
}

function leftBehind({ left_behind }: MapChange): string[] {
  return left_behind.map(({ kind, id, cause }) => `${label(kind)} ${id}: ${cause}`);
}

function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function takeFocus(element: HTMLElement | null): void {
  element?.focus();
}
