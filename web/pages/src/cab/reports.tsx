/** What a crew tells the centre. All of it goes through the outbox. */

import { Field, Form, text } from "../ui/actions.tsx";
import type { SheetProps } from "./sheets.tsx";
import type { Situation } from "./situation.ts";

const WITH_PATIENT = ["on_scene", "loading", "transporting"];
const SLOW_KPH = 10;

type Choice = [name: string, act: (name: string) => void];

function Choices({ of, then }: { of: (Choice | false | undefined)[]; then?(): void }) {
  return (
    <div class="choices">
      {of.map(
        (choice) =>
          choice && (
            <button
              key={choice[0]}
              type="button"
              class="button"
              onClick={() => {
                then?.();
                choice[1](choice[0]);
              }}
            >
              {choice[0]}
            </button>
          ),
      )}
    </div>
  );
}

export function Reports({ situation: { briefing, step }, open }: SheetProps) {
  const status = briefing?.status ?? "";
  const hasPatient = WITH_PATIENT.includes(status);
  const before = { on_scene: "en_route", at_hospital: "transporting" }[status];
  const returning = status === "on_scene" ? "loading" : status;
  return (
    <Choices
      then={open}
      of={[
        ["Obstacle", () => open("Obstacle")],
        ["Status", () => open("Status")],
        hasPatient && ["Patient", () => open("Patient")],
        hasPatient && ["Return tunnel", (name) => step(name, "return-request", {}, returning)],
        briefing && [
          briefing.silent ? "Warn drivers again" : "Run silent",
          (name) => step(name, "silence", { silent: !briefing.silent }),
        ],
        Boolean(before) && ["Not there yet", (name) => step(name, "not-arrived", {}, before)],
      ]}
    />
  );
}

export function Delay({ situation: { step }, open }: SheetProps) {
  const after = (minutes: number): Choice => [
    `Going in ${minutes} min`,
    (name) => step(name, "answer", { answer: "going_in", minutes }, "accepted"),
  ];
  return <Choices then={open} of={[1, 2, 3, 5, 10, 15].map(after)} />;
}

export function Decline({ situation: { step }, open }: SheetProps) {
  const because = (reason: string): Choice => [
    reason,
    () => step("Decline", "answer", { answer: "cannot", reason }, "ended"),
  ];
  const reasons = ["Busy with a patient", "Crew not complete", "Vehicle fault", "Another reason"];
  return <Choices then={open} of={reasons.map(because)} />;
}

export function Status({ situation: { step, briefing }, open }: SheetProps) {
  const duty = (name: string, status: string): Choice => [
    name,
    () => step(name, "status", { status }, "ended"),
  ];
  const duties = [
    duty("Available", "available"),
    duty("Unavailable", "unavailable"),
    duty("Out of order", "out_of_order"),
  ];
  return (
    <>
      {briefing && <p class="banner">Each of these ends your mission.</p>}
      <Choices then={open} of={duties} />
    </>
  );
}

export function Obstacle({ situation: { place, isLost, outbox, route }, open }: SheetProps) {
  if (!place || isLost) return <p>This needs the vehicle's position. Tell the control room.</p>;
  const here = (description: string, speed_kph?: number): Choice => [
    description,
    (name) => {
      const body = { lat: place.lat, lon: place.lon, description, speed_kph };
      outbox.add({ name, route: `${route}/obstacle-reports`, body });
    },
  ];
  return (
    <>
      <p class="quiet">Where you are now. It counts once the control room accepts it.</p>
      <Choices then={open} of={[here("Road blocked"), here("Very slow", SLOW_KPH)]} />
    </>
  );
}

export function Patient({ situation: { briefing, step }, open }: SheetProps) {
  if (!briefing) return null;
  const send = (fields: FormData) => {
    const transport = fields.has("transport");
    const leadsTo = transport && briefing.status === "on_scene" ? "loading" : undefined;
    step(
      "Patient report",
      "condition",
      { condition: text(fields, "condition"), transport },
      leadsTo,
    );
    open();
  };
  return (
    <Form name="Patient report" submit="Send" act={send}>
      <Field label="Condition">
        <textarea
          name="condition"
          rows={3}
          maxLength={10_000}
          defaultValue={briefing.condition ?? ""}
        />
      </Field>
      {briefing.carries_patients && (
        <label class="tick">
          <input type="checkbox" name="transport" defaultChecked /> We take the patient
        </label>
      )}
    </Form>
  );
}

export function raiseAlarm({ outbox, route }: Situation): void {
  outbox.add({ name: "Alarm", route: `${route}/alarms`, body: {}, isAlarm: true });
}

export function Alarm({ situation, open }: SheetProps) {
  const raise = () => {
    raiseAlarm(situation);
    open();
  };
  return (
    <>
      <p>It tells the control room that this crew needs help.</p>
      <button type="button" class="button danger large" onClick={raise}>
        Raise the alarm
      </button>
    </>
  );
}
