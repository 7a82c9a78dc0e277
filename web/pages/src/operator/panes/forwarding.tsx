import { useState } from "preact/hooks";
import { path } from "../../api/client.ts";
import type { Nearby } from "../../api/control.ts";
import type { Emergency, Referral } from "../../api/emergencies.ts";
import { CallButton } from "../../calls/calls.tsx";
import { clock, distance, duration, label, words } from "../../shell/wording.ts";
import { Field, Form, text } from "../../ui/actions.tsx";
import { useClient, useLive } from "../../ui/live.ts";
import { dotted } from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { TONES } from "../incident/hospital.tsx";
import { Fold, Order, Part } from "../parts.tsx";

const STAGES = ["on_the_way", "on_scene", "done"];

export function Referrals({ alarm: { referrals, closed } }: { alarm: Emergency }) {
  const { may } = useDesk();
  return (
    <Part title="Forwarded to">
      {!referrals.length && <p class="quiet">No one.</p>}
      {referrals.map((referral) => {
        const { id, name, status, team, reason, by_operator, progress } = referral;
        return (
          <article key={id} class="crew" aria-label={name}>
            <div class="row">
              <span class="spacer">
                <b>{name}</b>
                <small>
                  {dotted(howFar(referral), by_operator && "by an operator", team, reason)}
                </small>
              </span>
              <span class={`chip ${TONES[status] ?? ""}`}>{label(status)}</span>
            </div>
            {progress.map(({ time, stage, note }) => (
              <p key={time} class="entry">
                <time class="quiet">{clock(time)}</time>
                <span>{dotted(label(stage), note)}</span>
              </p>
            ))}
            {may("requests") && !closed && ["asked", "accepted"].includes(status) && (
              <Answers referral={referral} />
            )}
          </article>
        );
      })}
    </Part>
  );
}

/** For a centre that answers by phone. */
function Answers({ referral: { id, to, name, status, progress } }: { referral: Referral }) {
  const root = path`/referrals/${id}`;
  const next = STAGES[STAGES.indexOf(progress.at(-1)?.stage ?? "") + 1];
  return (
    <div class="row">
      <CallButton to={to} name={name}>
        Call
      </CallButton>
      {status === "asked" &&
        [true, false].map((accept) => (
          <Order key={accept} to={root} body={{ accept }}>
            {accept ? "Accepts" : "Refuses"}
          </Order>
        ))}
      {status === "accepted" && to.kind === "facility" && next && (
        <Order to={`${root}/progress`} body={{ stage: next }}>
          Is {words(next)}
        </Order>
      )}
    </div>
  );
}

export function Forwarding({ alarm: { id } }: { alarm: Emergency }) {
  const { city } = useDesk();
  const client = useClient();
  const [replace, setReplace] = useState(false);
  const { data, refusal } = useLive<Nearby[]>(path`/emergencies/${id}/nearby`, { everyMs: 10_000 });
  const route = path`/emergencies/${id}/recipients`;
  const toFacility = (fields: FormData, key: string) =>
    client.post(
      route,
      { recipients: [{ kind: "facility", id: text(fields, "facility") }], replace },
      { key },
    );
  return (
    <Part title="Nearby">
      {!data?.length && (
        <p class="quiet">{refusal || (data ? "No other rescue point is near." : "Loading…")}</p>
      )}
      <label class="tick">
        <input type="checkbox" checked={replace} onChange={() => setReplace(!replace)} />
        Withdraw it from all others when forwarding
      </label>
      {data?.map((point) => (
        <div key={`${point.to.kind} ${point.to.id}`} class="row">
          <span class="spacer">
            {point.name}
            <small>{howFar(point)}</small>
          </span>
          <Order
            to={route}
            body={{ recipients: [point.to], replace }}
            label={`Forward to ${point.name}`}
            onDone={() => setReplace(false)}
          >
            Forward
          </Order>
        </div>
      ))}
      <Fold title="Any other centre">
        {(close) => (
          <div class="inline">
            <Form
              name="Forward"
              submit="Forward"
              act={(fields, key) => toFacility(fields, key).then(close)}
            >
              <Field label="Centre">
                <select name="facility" required>
                  {city.facilities.map((each) => (
                    <option key={each.id} value={each.id}>
                      {dotted(each.name || each.id, words(each.type))}
                    </option>
                  ))}
                </select>
              </Field>
            </Form>
          </div>
        )}
      </Fold>
    </Part>
  );
}

function howFar({ role, travel_s, distance_m }: Nearby | Referral): string {
  return dotted(
    role && label(role),
    travel_s !== null ? duration(travel_s) : distance_m !== null && distance(distance_m),
  );
}
