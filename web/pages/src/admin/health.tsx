import { useMemo } from "preact/hooks";
import { label, since } from "../shell/wording.ts";
import { Icon } from "../ui/icon.tsx";
import { useConnection, useLive } from "../ui/live.ts";
import { AGENT_KINDS } from "./keys.tsx";
import { type Column, Heading, Listing, ORDER } from "./listing.tsx";

/** The worst first. */
const STATES = {
  failing: { title: "Failing", look: "stop", icon: "cross" },
  warning: { title: "Warning", look: "wait", icon: "warning" },
  unknown: { title: "Unknown", look: "", icon: "bar" },
  ok: { title: "Working", look: "go", icon: "tick" },
} as const;
type State = keyof typeof STATES;
const RANKS = Object.keys(STATES) as State[];

interface Finding {
  kind: string;
  name: string;
  state: State;
  cause: string;
  heard: string | null;
  facts: Record<string, string>;
}

type Report = { time: string } & Record<"services" | "agents" | "controllers", Finding[]>;

export function Health() {
  const { data, refusal } = useLive<Report>("/health", { everyMs: 2000 });
  const isCurrent = useConnection().state === "live";
  const all = data ? [...data.services, ...data.agents, ...data.controllers] : [];
  const counted = RANKS.map(
    (state) => [state, all.filter((f) => f.state === state).length] as const,
  );
  const columns = useMemo(() => columnsAt(data?.time ?? ""), [data?.time]);
  const listing = { refusal, columns, keyOf: ({ kind, name }: Finding) => `${kind} ${name}` };
  return (
    <>
      <Heading title="Health" about="Every service, agent and signal controller, the worst first.">
        {isCurrent
          ? counted.map(([state, n]) => n > 0 && <Verdict key={state} state={state} count={n} />)
          : data && <span class="chip wait">Out of date</span>}
      </Heading>
      <ul class="admin-cards" aria-label="Services">
        {worstFirst(data?.services)?.map((service) => (
          <li key={`${service.kind} ${service.name}`} class="card stack">
            <div class="row">
              <h3 class="admin-gap">
                {service.kind === "feed" && "Feed "}
                {service.name}
              </h3>
              <Verdict state={isCurrent ? service.state : "unknown"} />
            </div>
            <p>{isCurrent ? service.cause : `When last heard: ${service.cause}`}</p>
            <dl class="facts">
              {Object.entries(service.facts).flatMap(([term, value]) => [
                <dt key={term}>{term}</dt>,
                <dd key={`${term} is`}>{value}</dd>,
              ])}
            </dl>
          </li>
        ))}
      </ul>
      <h3 class="admin-subheading">Agents</h3>
      <Listing
        {...listing}
        name="Agents"
        rows={worstFirst(data?.agents)}
        empty="No agent is enrolled yet."
      />
      <h3 class="admin-subheading">Signal controllers</h3>
      <Listing
        {...listing}
        columns={columns.filter(({ title }) => title !== "Kind")}
        name="Signal controllers"
        rows={worstFirst(data?.controllers)}
        empty="No roadside agent has reported a controller."
      />
    </>
  );
}

function Verdict({ state, count }: { state: State; count?: number }) {
  const { title, look, icon } = STATES[state];
  return (
    <span class={`chip figure ${look}`}>
      <Icon name={icon} />
      {count ? `${count} ${title.toLowerCase()}` : title}
    </span>
  );
}

function columnsAt(now: string): Column<Finding>[] {
  const kinds: Record<string, string> = AGENT_KINDS;
  return [
    { title: "Name", text: ({ name }) => name, cell: ({ name }) => <strong>{name}</strong> },
    { title: "Kind", text: ({ kind }) => kinds[kind] ?? label(kind) },
    {
      title: "State",
      text: ({ state }) => STATES[state].title,
      cell: ({ state }) => <Verdict state={state} />,
    },
    { title: "Cause", text: ({ cause }) => cause },
    {
      title: "Details",
      text: ({ facts }) =>
        Object.entries(facts)
          .map(([term, value]) => `${term}: ${value}`)
          .join(" · "),
    },
    {
      title: "Last heard",
      text: ({ heard }) => heard ?? "",
      cell: ({ heard }) => heard && <time dateTime={heard}>{since(heard, now)} ago</time>,
    },
  ];
}

function worstFirst(findings: Finding[] | undefined): Finding[] | undefined {
  const rank = ({ state }: Finding) => RANKS.indexOf(state);
  return (
    findings && [...findings].sort((a, b) => rank(a) - rank(b) || ORDER.compare(a.name, b.name))
  );
}
