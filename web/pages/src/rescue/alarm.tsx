import { path } from "../api/client.ts";
import type { Stage } from "../api/emergencies.ts";
import type { Case } from "../api/missions.ts";
import type { Party } from "../calls/phone.ts";
import { listed, minutes } from "../field/wording.ts";
import { clock, distance, label, words } from "../shell/wording.ts";
import { Field, Form, text } from "../ui/actions.tsx";
import { Facts } from "../ui/facts.tsx";
import { useClient } from "../ui/live.ts";
import { Refusal } from "./refusal.tsx";
import { Reports } from "./reports.tsx";

const STAGES: Stage[] = ["on_the_way", "on_scene", "done"];

export function AlarmView({ alarm: { referral, reports }, own }: { alarm: Case; own: Party }) {
  const client = useClient();
  const route = path`/referrals/${referral.id}`;
  const { travel_s, distance_m, progress } = referral;
  const isAsked = referral.status === "asked";
  const reached = STAGES.indexOf(progress.at(-1)?.stage as Stage);
  // The next comes first. The present one is still there, for a further note.
  const ahead = [...STAGES.slice(reached + 1), ...STAGES.slice(Math.max(reached, 0), reached + 1)];
  const coming = reports[0]?.coming.map(({ name, team, stage, eta_s }) =>
    listed(name, team, stage && words(stage), eta_s !== null && `there in ${minutes(eta_s)}`),
  );
  const accept = (fields: FormData, key: string) =>
    client.post(route, { accept: true, team: text(fields, "team") }, { key });
  const report = (fields: FormData, key: string) =>
    client.post(
      `${route}/progress`,
      { stage: text(fields, "stage"), note: text(fields, "note") },
      { key },
    );
  return (
    <>
      <Facts
        of={{
          "From here": listed(
            travel_s !== null && minutes(travel_s),
            distance_m !== null && distance(distance_m),
          ),
          "Our team": referral.team,
          Coming: coming?.join("\n"),
          Progress: progress.map((p) => listed(clock(p.time), label(p.stage), p.note)).join("\n"),
        }}
      />
      <div class="answer">
        {isAsked ? (
          <Form name="Answer" submit="Accept" act={accept}>
            <Field label="Team that goes">
              <input name="team" required maxLength={300} />
            </Field>
          </Form>
        ) : (
          <Form key={progress.length} name="Progress" submit="Report" act={report}>
            <Field label="Stage">
              <select name="stage">
                {ahead.map((stage) => (
                  <option key={stage} value={stage}>
                    {label(stage)}
                  </option>
                ))}
              </select>
            </Field>
            <Field label="Note">
              <input name="note" maxLength={10_000} autoComplete="off" />
            </Field>
          </Form>
        )}
        <Refusal route={route} hasAccepted={!isAsked} />
      </div>
      <Reports reports={reports} own={own} />
    </>
  );
}
