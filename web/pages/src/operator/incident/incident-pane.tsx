import { useState } from "preact/hooks";
import { path } from "../../api/client.ts";
import type { Entry, Incident } from "../../api/types.ts";
import { clock, label } from "../../shell/wording.ts";
import { UrgencySign } from "../../theme/signs.tsx";
import { Fault, Form, text } from "../../ui/actions.tsx";
import { Facts } from "../../ui/facts.tsx";
import { useClient, useLive } from "../../ui/live.ts";
import {
  alarmTitle,
  coordinates,
  counted,
  dayAndTime,
  dotted,
  incidentTitle,
  isActive,
} from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { List, Part, Picker, Warning } from "../parts.tsx";
import { Changes } from "./changes.tsx";
import { Crew } from "./crew.tsx";

export function IncidentPane({ id }: { id: string }) {
  const { board, may, replay, replayed } = useDesk();
  const open = board.incidents.find((each) => each.id === id);
  const closed = useLive<Incident>(!open && may("requests") ? path`/incidents/${id}` : null, {
    everyMs: 10_000,
  });
  const live = useLive<Entry[]>(may("requests") ? path`/incidents/${id}/timeline` : null, {
    everyMs: 3000,
  });
  const incident = open ?? closed.data;
  const timeline = replayed?.filter((entry) => entry.incident === id) ?? live.data;
  return (
    <>
      <Fault text={closed.refusal} />
      {incident && <Summary incident={incident} />}
      {!incident && !may("requests") && (
        <p class="quiet">It is not open{replayed && " at this moment"}.</p>
      )}
      {incident && (
        <>
          <Part title="Crews">
            {!incident.assignments.length && <p class="quiet">No one has been sent.</p>}
            {incident.assignments
              .toSorted((a, b) => Number(isActive(b)) - Number(isActive(a)))
              .map((sent) => (
                <Crew key={sent.mission} sent={sent} incident={incident} />
              ))}
          </Part>
          <Notes incident={incident} />
          {may("requests") && !incident.closed && <Changes incident={incident} />}
        </>
      )}
      {(timeline || may("requests")) && (
        <Part title="Timeline">
          {may("requests") && (
            <button type="button" class="button" onClick={() => replay(id)}>
              Replay on the map
            </button>
          )}
          <List
            items={timeline?.toReversed() ?? []}
            none={live.refusal || (timeline ? "Nothing yet." : "Loading…")}
          >
            {(entry) => (
              <li key={entry.id} class="entry">
                <time class="quiet">{clock(entry.time)}</time>
                <span>{entry.text}</span>
              </li>
            )}
          </List>
        </Part>
      )}
    </>
  );
}

function Summary({ incident }: { incident: Incident }) {
  const { board } = useDesk();
  const { id, address, opened, opened_by, closed, shortfall, patient_name, patient_age } = incident;
  const alarms = board.emergencies.filter((alarm) => alarm.incident === id);
  return (
    <div class="stack" data-incident={closed ? undefined : id}>
      <p class="headline">
        <UrgencySign urgency={incident.urgency} />
        <span>
          <b>{incidentTitle(incident)}</b>
          <small>{address || coordinates(incident)}</small>
        </span>
      </p>
      {!closed && counted(shortfall) && <Warning>Short of {counted(shortfall)}</Warning>}
      {incident.lacks_doctor && <Warning>The fleet has no doctor to send</Warning>}
      {incident.likely_duplicates.map((other) => (
        <Warning key={other}>
          Likely a duplicate of{" "}
          <Picker subject={`incident:${other}`} look="link">
            {other}
          </Picker>
        </Warning>
      ))}
      <Facts
        of={{
          Opened: `${dayAndTime(opened)} by ${opened_by}`,
          [label(incident.status)]: closed && dayAndTime(closed),
          Needs: counted(incident.needs),
          Description: incident.indication && incident.description,
          Floor: incident.floor,
          Caller: dotted(incident.caller, incident.phone),
          Patient: dotted(patient_name, patient_age !== null && `aged ${patient_age}`),
          "Hospital must have": incident.patient_needs.join(", "),
          Flags: incident.flags.map(label).join(", "),
          Zones: !incident.other_zones && "Only its own",
          Alarms:
            alarms.length > 0 &&
            alarms.map((alarm) => (
              <Picker key={alarm.id} subject={`alarm:${alarm.id}`} look="link">
                {alarm.id} {alarmTitle(alarm)}
              </Picker>
            )),
        }}
      />
    </div>
  );
}

function Notes({ incident: { id, notes, closed } }: { incident: Incident }) {
  const { may } = useDesk();
  const client = useClient();
  const [draft, setDraft] = useState("");
  const canAdd = may("requests") && !closed;
  if (!notes.length && !canAdd) return null;
  async function add(fields: FormData, key: string): Promise<void> {
    await client.post(path`/incidents/${id}/notes`, { text: text(fields, "text") }, { key });
    setDraft((now) => (now === draft ? "" : now));
  }
  return (
    <Part title="Notes">
      {notes.map(({ time, author, text: words }) => (
        <p key={time + author} class="note">
          <small>{dotted(clock(time), author)}</small>
          {words}
        </p>
      ))}
      {canAdd && (
        <div class="inline">
          <Form name="Add a note" submit="Add" act={add}>
            <input
              name="text"
              aria-label="Note"
              placeholder="Every crew on it sees this"
              autocomplete="off"
              required
              value={draft}
              onInput={(event) => setDraft(event.currentTarget.value)}
            />
          </Form>
        </div>
      )}
    </Part>
  );
}
