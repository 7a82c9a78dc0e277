import { path } from "../../api/client.ts";
import type { Emergency } from "../../api/emergencies.ts";
import { CallButton } from "../../calls/calls.tsx";
import { clock, duration, label, words } from "../../shell/wording.ts";
import { AlarmSign } from "../../theme/signs.tsx";
import { Fault } from "../../ui/actions.tsx";
import { AlarmFacts } from "../../ui/alarm-facts.tsx";
import { Facts } from "../../ui/facts.tsx";
import { useClient, useLive } from "../../ui/live.ts";
import { alarmTitle, dotted } from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { OnePlace } from "../forms/one-place.tsx";
import { Fold, Order, Part, Picker, Warning } from "../parts.tsx";
import { Forwarding, Referrals } from "./forwarding.tsx";

const TYPES = ["accident", "medical", "criminal", "civil", "mechanical"];

export function AlarmPane({ id }: { id: string }) {
  const { board, may } = useDesk();
  const root = path`/emergencies/${id}`;
  const open = board.emergencies.find((each) => each.id === id);
  const closed = useLive<Emergency>(!open && may("requests") ? root : null, { everyMs: 10_000 });
  const alarm = open ?? closed.data;
  if (!alarm)
    return closed.refusal ? <Fault text={closed.refusal} /> : <p class="quiet">It is not open.</p>;
  const { priority, received, taken, taken_by, incident, joined, vehicle, outcome, coming } = alarm;
  const alerts = board.alerts.filter(({ kind, about }) => about === id && kind !== "emergency");
  const works = may("requests") && !alarm.closed;
  const isWanting = alarm.lat === null || !TYPES.includes(alarm.type); // No one goes until then.
  return (
    <>
      <p class="headline">
        <AlarmSign taken={taken !== null} />
        <span>
          <b>{alarmTitle(alarm)}</b>
          <small>{dotted(`${label(priority)} priority`, `received ${clock(received)}`)}</small>
        </span>
      </p>
      {alerts.map(({ text }) => (
        <Warning key={text}>{text}</Warning>
      ))}
      {works && (
        <div class="row">
          {(!taken || alerts.some(({ kind }) => kind !== "no_position")) && (
            <Order to={`${root}/take`} look="danger">
              {taken ? "Take note" : "Take"}
            </Order>
          )}
          {vehicle && <CallButton to={{ kind: "vehicle", id: vehicle }} name={vehicle} />}
          {!vehicle && (
            <CallButton to={{ kind: "car", id }} name={`Car of ${id}`} video>
              Call the car
            </CallButton>
          )}
        </div>
      )}
      <Facts
        of={{
          Taken: taken && `${clock(taken)} by ${taken_by}`,
          Closed: alarm.closed && dotted(clock(alarm.closed), outcome && words(outcome)),
          Incident: incident && (
            <Picker subject={`incident:${incident}`} look="link">
              {incident}
            </Picker>
          ),
          "Same as": joined && (
            <Picker subject={`alarm:${joined}`} look="link">
              {joined}
            </Picker>
          ),
          Coming: coming
            .map(({ name, stage, eta_s }) =>
              dotted(name, stage && words(stage), eta_s !== null && duration(eta_s)),
            )
            .join("\n"),
          Told: alarm.notices.map(({ to, outcome }) => `${to}: ${outcome}`).join("\n"),
        }}
      />
      <AlarmFacts emergency={alarm} />
      {works && isWanting && <Findings alarm={alarm} />}
      <Referrals alarm={alarm} />
      {works && <Forwarding alarm={alarm} />}
      {works && !isWanting && <Findings alarm={alarm} />}
    </>
  );
}

function Findings({ alarm: { id, type, lat } }: { alarm: Emergency }) {
  const client = useClient();
  const root = path`/emergencies/${id}`;
  const place = (close?: () => void) => (
    <OnePlace
      label="Position"
      submit="Set the position"
      act={(at, key) =>
        client.send("PATCH", root, { lat: at.lat, lon: at.lon }, { key }).then(close)
      }
    />
  );
  const types = () => (
    <div class="row">
      {TYPES.filter((each) => each !== type).map((each) => (
        <Order key={each} method="PATCH" to={root} body={{ type: each }}>
          {label(each)}
        </Order>
      ))}
    </div>
  );
  return (
    <Part title="Change">
      {TYPES.includes(type) ? (
        <Fold title="Give it another type">{types}</Fold>
      ) : (
        <>
          <p>Give it a type, and it goes to the nearest help.</p>
          {types()}
        </>
      )}
      {lat === null ? place() : <Fold title="Correct its position">{place}</Fold>}
      <div class="row">
        <Order to={`${root}/close`} body={{ outcome: "resolved" }} confirm="Close it as resolved?">
          Resolved
        </Order>
        <Order
          to={`${root}/close`}
          body={{ outcome: "false_alarm" }}
          confirm="Close it and stand all down?"
        >
          False alarm
        </Order>
      </div>
    </Part>
  );
}
