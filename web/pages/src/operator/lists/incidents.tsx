import { useState } from "preact/hooks";
import type { Incident } from "../../api/types.ts";
import { label, since } from "../../shell/wording.ts";
import { UrgencySign } from "../../theme/signs.tsx";
import { Fault } from "../../ui/actions.tsx";
import { useLive } from "../../ui/live.ts";
import {
  coordinates,
  counted,
  dayAndTime,
  dotted,
  incidentTitle,
  isActive,
} from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { Unit } from "../incident/unit.tsx";
import { List, Picker, Warning } from "../parts.tsx";
import { mentions } from "./filters.tsx";

export function Incidents({ incidents, sought }: { incidents: Incident[]; sought: string }) {
  const { board, may } = useDesk();
  const [wantsClosed, setWantsClosed] = useState(false);
  const closed = wantsClosed && may("requests");
  const sorted = incidents.toSorted(
    (a, b) => a.urgency - b.urgency || Date.parse(a.opened) - Date.parse(b.opened),
  );
  return (
    <>
      {may("requests") && (
        <label class="tick list-tools">
          <input type="checkbox" checked={closed} onChange={() => setWantsClosed(!closed)} />
          Show closed incidents
        </label>
      )}
      {closed ? (
        <Closed sought={sought} />
      ) : (
        <List
          items={sorted}
          none={board.incidents.length ? "No incident fits the filters." : "No incident is open."}
        >
          {(incident) => (
            <li key={incident.id} class="incident" data-incident={incident.id}>
              <Call incident={incident} when={`${since(incident.opened, board.time)} ago`} />
              {counted(incident.shortfall) && (
                <Warning>Short of {counted(incident.shortfall)}</Warning>
              )}
              {incident.assignments.filter(isActive).map((sent) => (
                <Unit key={sent.mission} sent={sent} mostSignals={2} />
              ))}
            </li>
          )}
        </List>
      )}
    </>
  );
}

function Closed({ sought }: { sought: string }) {
  const { replay } = useDesk();
  const { data, refusal } = useLive<Incident[]>("/incidents", { everyMs: 20_000 });
  const found = (data ?? []).filter((each) => each.closed && mentions(each, sought)).toReversed();
  const id = sought.trim().toUpperCase();
  return (
    <>
      <Fault text={refusal} />
      <List
        items={found}
        none={data ? "None of the last 1,000 closed incidents fits." : "Loading…"}
      >
        {(incident) => (
          <li key={incident.id} class="incident">
            <Call
              incident={incident}
              when={dotted(label(incident.status), dayAndTime(incident.opened))}
            />
          </li>
        )}
      </List>
      {/^I\d+$/.test(id) && (
        <button type="button" class="button list-tools" onClick={() => replay(id)}>
          Replay {id}
        </button>
      )}
    </>
  );
}

function Call({ incident, when }: { incident: Incident; when: string }) {
  return (
    <Picker subject={`incident:${incident.id}`} look="line call">
      <UrgencySign urgency={incident.urgency} />
      <span>
        <b>{incidentTitle(incident)}</b>
        <small>{dotted(incident.id, incident.address || coordinates(incident))}</small>
      </span>
      <small class="figure">{when}</small>
    </Picker>
  );
}
