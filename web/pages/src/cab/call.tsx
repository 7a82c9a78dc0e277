/** The call's details and notes, and the alarms that were forwarded to this crew. */

import { path } from "../api/client.ts";
import type { Emergency, Stage } from "../api/emergencies.ts";
import type { Briefing, Case } from "../api/missions.ts";
import { listed } from "../field/wording.ts";
import { clock, label } from "../shell/wording.ts";
import { Field, Form, text } from "../ui/actions.tsx";
import { AlarmFacts } from "../ui/alarm-facts.tsx";
import { Facts } from "../ui/facts.tsx";
import type { Outbox } from "./outbox.ts";
import type { SheetProps } from "./sheets.tsx";

const STAGES: Stage[] = ["on_the_way", "on_scene", "done"];

export function CallDetails({ situation: { briefing, orders, errands, outbox } }: SheetProps) {
  return (
    <>
      {errands.map((each) => (
        <Referred key={each.referral.id} to={each} outbox={outbox} />
      ))}
      {briefing && <Call briefing={briefing} alarms={orders?.emergencies ?? []} outbox={outbox} />}
      {!briefing && !errands.length && <p class="quiet">You have no call.</p>}
    </>
  );
}

interface CallProps {
  briefing: Briefing;
  alarms: Emergency[];
  outbox: Outbox;
}

function Call({ briefing, alarms, outbox }: CallProps) {
  const { details, hospital, incident } = briefing;
  const age = details.patient_age === undefined ? "" : `aged ${details.patient_age}`;
  const addNote = (fields: FormData, _: string, form: HTMLFormElement) => {
    const body = { text: text(fields, "note") };
    outbox.add({ name: "Note", route: path`/incidents/${incident}/notes`, body });
    form.reset();
  };
  return (
    <>
      <Facts
        of={{
          Call: listed(incident, `urgency ${briefing.urgency}`, label(briefing.indication)),
          Address: briefing.address,
          Floor: details.floor,
          Details: details.description,
          Patient: listed(details.patient_name, age),
          Condition: briefing.condition,
          Caller: listed(details.caller, details.phone),
          Hospital: hospital && listed(hospital.name, hospital.address, hospital.phone),
          "Your number": briefing.phone,
        }}
      />
      <ol class="notes">
        {briefing.notes.toReversed().map((note) => (
          <li key={note.time + note.text}>
            <span class="quiet">{listed(clock(note.time), note.author)}</span> {note.text}
          </li>
        ))}
      </ol>
      {alarms.map((alarm) => (
        <AlarmFacts key={alarm.id} emergency={alarm} />
      ))}
      <Form name="Notes" submit="Add note" act={addNote}>
        <Field label="Note for everyone on this call">
          <input name="note" required maxLength={10_000} autoComplete="off" />
        </Field>
      </Form>
    </>
  );
}

function Referred({ to: { referral, type, reports }, outbox }: { to: Case; outbox: Outbox }) {
  const route = path`/referrals/${referral.id}`;
  const reached = STAGES.indexOf(referral.progress.at(-1)?.stage as Stage);
  const reply = (name: string, to: string, body: Record<string, unknown>, look = "") => (
    <button
      key={name}
      type="button"
      class={`button ${look}`}
      onClick={() => outbox.add({ name, route: to, body })}
    >
      {name}
    </button>
  );
  return (
    <article class="card stack">
      <h3>{label(type)} alarm</h3>
      <div class="choices">
        {referral.status === "asked"
          ? [
              reply("We are going", route, { accept: true }, "primary"),
              reply("We cannot", route, { accept: false }),
            ]
          : STAGES.slice(reached + 1).map((stage) =>
              reply(label(stage), `${route}/progress`, { stage }),
            )}
      </div>
      {reports.map((report) => (
        <AlarmFacts key={report.id} emergency={report} />
      ))}
    </article>
  );
}
