/** Enrolling agents, and rotating and revoking their keys. */

import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { path } from "../api/client.ts";
import type { Me } from "../api/people.ts";
import { ActionButton, Form } from "../ui/actions.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { useClient, useLive } from "../ui/live.ts";
import { may, useMe } from "../ui/page.tsx";
import { Inputs } from "./inputs.tsx";
import type { Entry, Option, Values } from "./kinds.ts";
import { type Column, Heading, Listing, ORDER, RowButton, timeColumn } from "./listing.tsx";
import { SELDOM, useRecords } from "./register.ts";

export const AGENT_KINDS = {
  vehicle: "Vehicle",
  car: "Private car",
  roadside: "Roadside agent",
  service: "Service",
};
type AgentKind = keyof typeof AGENT_KINDS;

interface Named {
  kind: AgentKind;
  name: string;
}
type Agent = Named & { keys: { channel: string }; since: string };

const COLUMNS: Column<Agent>[] = [
  { title: "Name", text: ({ name }) => name, cell: ({ name }) => <strong>{name}</strong> },
  { title: "Kind", text: ({ kind }) => AGENT_KINDS[kind] },
  {
    title: "Public key",
    text: ({ keys }) => keys.channel,
    cell: ({ keys }) => <code title={keys.channel}>{keys.channel.slice(0, 16)}…</code>,
  },
  timeColumn("Issued", ({ since }) => since),
];

/** Only to choose what to offer. The server decides. */
export function enrollable(me: Me): AgentKind[] {
  const siteWide = !me.user.department;
  const allowed = {
    vehicle: may(me, "vehicles"),
    car: siteWide && may(me, "vehicles"),
    roadside: siteWide && may(me, "map"),
    service: siteWide && may(me, "logs") && may(me, "obstacles"),
  };
  return (Object.keys(allowed) as AgentKind[]).filter((kind) => allowed[kind]);
}

const routeOf = ({ kind, name }: Named) => path`/agents/${kind}/${name}`;

export function Keys() {
  const client = useClient();
  const { data, refusal } = useLive<Agent[]>("/agents", SELDOM);
  const rows = useMemo(
    () => data && [...data].sort((a, b) => ORDER.compare(a.name, b.name)),
    [data],
  );
  const [open, setOpen] = useState<{ rotating?: Agent }>();
  return (
    <>
      <Heading
        title="Keys"
        about="Each agent has keys of its own. Rotating or revoking disconnects the old ones at once."
      >
        <button type="button" class="button primary" onClick={() => setOpen({})}>
          <Icon name="plus" />
          Enrol agent
        </button>
      </Heading>
      <Listing<Agent>
        name="Keys"
        rows={rows}
        refusal={refusal}
        columns={COLUMNS}
        keyOf={routeOf}
        empty="No agent is enrolled yet."
        actions={(agent) => (
          <>
            <RowButton does="Rotate" to={agent.name} onClick={() => setOpen({ rotating: agent })} />
            <ActionButton
              look="plain"
              label={`Revoke ${agent.name}`}
              confirm="Disconnect it?"
              act={() => client.send("DELETE", routeOf(agent))}
            >
              Revoke
            </ActionButton>
          </>
        )}
      />
      {open && <Issuing {...open} enrolled={data ?? []} onClose={() => setOpen(undefined)} />}
    </>
  );
}

/** No idempotency key is sent: each request makes new secrets, so none can be repeated. */
function Issuing(props: { rotating?: Agent; enrolled: Agent[]; onClose(): void }) {
  const { rotating, enrolled, onClose } = props;
  const client = useClient();
  const [file, setFile] = useState<Named>();
  return (
    <Dialog title={rotating ? `New keys for ${rotating.name}` : "Enrol agent"} onClose={onClose}>
      {file ? (
        <Download file={file} />
      ) : rotating ? (
        <Form
          name="Rotate keys"
          submit="Rotate keys"
          act={async () => setFile(await client.post(`${routeOf(rotating)}/keys`))}
        >
          <p>{rotating.name} is disconnected at once, until it is given the new enrolment file.</p>
        </Form>
      ) : (
        <Enrolling enrolled={enrolled} onEnrolled={setFile} />
      )}
    </Dialog>
  );
}

function Enrolling({ enrolled, onEnrolled }: { enrolled: Agent[]; onEnrolled(file: Named): void }) {
  const [client, me] = [useClient(), useMe()];
  const kinds = enrollable(me);
  const [values, setValues] = useState<Values>({ kind: kinds[0] });
  const vehicles = useRecords("vehicle").data;
  const keyless = useMemo(() => {
    const keyed = new Set(enrolled.filter((a) => a.kind === "vehicle").map((a) => a.name));
    const own = me.user.department;
    return (vehicles ?? [])
      .filter(({ id, department }) => !keyed.has(id) && (!own || department === own))
      .map(({ id }): Option => [id, id]);
  }, [vehicles, enrolled, me]);
  const isVehicle = values.kind === "vehicle";
  const from = kinds.map((kind): Option => [kind, AGENT_KINDS[kind]]);
  const hint = "Those without a key. A new vehicle is first added under Vehicles.";
  const entries: Entry[] = [
    { key: "kind", label: "Kind", input: "one", from, required: true },
    isVehicle
      ? { key: "vehicle", label: "Vehicle", input: "one", from: keyless, required: true, hint }
      : { key: "name", label: "Name", input: "text", required: true },
  ];
  const wish = { kind: values.kind, name: isVehicle ? values.vehicle : values.name };
  return (
    <Form
      name="Enrol agent"
      submit="Enrol"
      act={async () => onEnrolled(await client.post("/agents", wish))}
    >
      <Inputs entries={entries} values={values} change={(c) => setValues({ ...values, ...c })} />
    </Form>
  );
}

function Download({ file }: { file: Named }) {
  const link = useRef<HTMLAnchorElement>(null);
  const url = useMemo(() => {
    const content = `${JSON.stringify(file, null, 2)}\n`;
    return URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  }, [file]);
  useEffect(() => () => URL.revokeObjectURL(url), [url]);
  useLayoutEffect(() => link.current?.focus(), []);
  const name = `${file.name.replace(/[^\p{L}\p{N}_-]+/gu, "-")}.enrolment`;
  return (
    <>
      <p>
        <strong>Download the file now: the site keeps no copy.</strong> Whoever has it can act as{" "}
        {file.name}, so move it to the agent and let only the agent read it. If it is lost, rotate
        the keys.
      </p>
      <a ref={link} class="button primary" href={url} download={name}>
        Download {name}
      </a>
    </>
  );
}
