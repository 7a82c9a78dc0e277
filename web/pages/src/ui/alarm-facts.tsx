import { Fragment } from "preact";
import type { Emergency } from "../api/emergencies.ts";
import { distance, duration, words } from "../shell/wording.ts";
import { Photos } from "./photos.tsx";

const HEARTS = { high: "Heart rate high", low: "Heart rate low", stopped: "No pulse" };
const TRIGGERS: Record<string, string> = {
  collision: "Collision sensor",
  heart: "Heart monitor",
  button: "Alarm button",
  handset: "Handset",
  call: "Emergency call",
  message: "Outside system",
};
const SOURCES: Record<string, string> = { gps: "GPS", operator: "entered by an operator" };

/** All that one alarm says, for an operator or a rescue centre. */
export function AlarmFacts({ emergency }: { emergency: Emergency }) {
  const about = emergency.particulars;
  const contacts = about.contacts?.map(({ name, phone, email }) => listed(name, phone, email));
  const facts = {
    "Raised by": listed(
      TRIGGERS[emergency.trigger],
      emergency.sensor,
      emergency.via && `through ${emergency.via}`,
    ),
    Person: about.member,
    Heart: about.heart && listed(HEARTS[about.heart], about.bpm && `${about.bpm} a minute`),
    Position: position(emergency),
    Car: listed(about.registration, about.vin),
    Owner: about.owner,
    Phone: about.phone,
    Occupants: about.occupants?.toString(),
    Road: emergency.blocks_road && "Blocked",
    Details: about.description,
    Contacts: contacts?.join("\n"),
    Unreadable: emergency.flaws.join("\n"),
  };
  return (
    <>
      <dl class="facts">
        {Object.entries(facts).map(
          ([name, value]) =>
            value && (
              <Fragment key={name}>
                <dt>{name}</dt>
                <dd>{value}</dd>
              </Fragment>
            ),
        )}
      </dl>
      <Photos emergency={emergency} />
    </>
  );
}

function position({ lat, lon, accuracy_m, position_source, position_age_s }: Emergency): string {
  if (lat === null || lon === null) return "Not known";
  const source = position_source && (SOURCES[position_source] ?? words(position_source));
  const within = accuracy_m && `within ${distance(Math.max(accuracy_m, 10))}`;
  return `${lat.toFixed(5)}, ${lon.toFixed(5)}\n${listed(source, within, `${duration(position_age_s ?? 0)} old`)}`;
}

function listed(...parts: (string | number | null | undefined)[]): string {
  return parts.filter(Boolean).join(" · ");
}
