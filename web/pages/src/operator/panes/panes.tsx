import type { ComponentChildren, ComponentType } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Icon } from "../../ui/icon.tsx";
import { useDesk } from "../desk.ts";
import { IncidentPane } from "../incident/incident-pane.tsx";
import { NewIncident } from "../incident/new-incident.tsx";
import { useShortcut } from "../keys.ts";
import { parts } from "../subject.ts";
import { AlarmPane } from "./alarm.tsx";
import { ObstaclePane, ReportPane } from "./obstacle.tsx";
import { ObstacleForm } from "./obstacle-form.tsx";
import { PlanPane } from "./plan.tsx";
import { PlanForm } from "./plan-form.tsx";
import { VehiclePane } from "./vehicle.tsx";
import "./panes.css";

const PANES: Record<string, [title: string, ComponentType<{ id: string }>]> = {
  incident: ["Incident", IncidentPane],
  vehicle: ["Vehicle", VehiclePane],
  alarm: ["Alarm", AlarmPane],
  obstacle: ["Obstacle", ObstaclePane],
  report: ["Obstacle report", ReportPane],
  plan: ["Plan", PlanPane],
  new: ["New", ({ id }) => (id === "plan" ? <PlanForm /> : <ObstacleForm />)],
};

/** A call that is half taken stays, unseen, while the operator looks at something else. */
export function Panes({ callsBegun }: { callsBegun: number }) {
  const { selected, open } = useDesk();
  const isDrafting = selected === "new:incident";
  const [draft, setDraft] = useState(0);
  const started = useRef(-1);
  if (isDrafting) started.current = draft;
  const [kind, id] = selected && !isDrafting ? parts(selected) : ["", ""];
  const [title, Content] = PANES[kind] ?? [];
  useShortcut("escape", selected !== undefined && (() => open(undefined)));
  return (
    <>
      {started.current === draft && (
        <Pane
          key={draft}
          title="New incident"
          isShown={isDrafting}
          startsAt="input"
          starts={callsBegun}
        >
          <NewIncident isShown={isDrafting} discard={() => setDraft(draft + 1)} />
        </Pane>
      )}
      {Content && (
        <Pane key={selected} title={`${title} ${id}`} isShown startsAt="h2">
          <Content id={id} />
        </Pane>
      )}
    </>
  );
}

interface Props {
  title: string;
  isShown: boolean;
  startsAt: string;
  /** Each change brings the focus back, also to a pane that is shown already. */
  starts?: number;
  children: ComponentChildren;
}

function Pane({ title, isShown, startsAt, starts, children }: Props) {
  const { open } = useDesk();
  const pane = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    if (!isShown) return undefined;
    const [opener, own] = [document.activeElement, pane.current];
    return () => {
      const isLost =
        document.activeElement === document.body || own?.contains(document.activeElement);
      if (isLost && opener instanceof HTMLElement) opener.focus({ preventScroll: true });
    };
  }, [isShown]);
  // Preact renders in a microtask, so a layout effect runs before the browser hands over the next key.
  useLayoutEffect(() => {
    if (isShown) pane.current?.querySelector<HTMLElement>(startsAt)?.focus();
  }, [isShown, starts]);
  return (
    <section ref={pane} class="pane" aria-label={title} hidden={!isShown}>
      <header>
        <h2 tabIndex={-1}>{title}</h2>
        <button
          type="button"
          class="button plain"
          aria-label="Close the pane"
          onClick={() => open(undefined)}
        >
          <Icon name="cross" />
        </button>
      </header>
      <div class="pane-body">{children}</div>
    </section>
  );
}
