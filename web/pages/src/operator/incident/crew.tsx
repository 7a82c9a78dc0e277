/** One mission, with the steps that an operator takes for a crew on the radio. */

import { path } from "../../api/client.ts";
import type { Assignment, Incident } from "../../api/types.ts";
import { CallButton } from "../../calls/calls.tsx";
import { duration } from "../../shell/wording.ts";
import { Field, Form, text } from "../../ui/actions.tsx";
import { Facts } from "../../ui/facts.tsx";
import { useClient } from "../../ui/live.ts";
import { counted, isActive } from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { Fold, Order } from "../parts.tsx";
import { Enquiries, Transport } from "./hospital.tsx";
import { Unit } from "./unit.tsx";

type Step = [words: string, route: string, body: object, question?: string];

const status = (words: string, status: string): Step => [words, "status", { status }];
const NOT_THERE: Step = ["Not there yet", "not-arrived", {}];
const STEPS: Record<string, Step[]> = {
  assigned: [
    ["Going", "answer", { answer: "going" }],
    ["Cannot go", "answer", { answer: "cannot" }],
  ],
  accepted: [status("Has left", "en_route"), status("On scene", "on_scene")],
  en_route: [status("On scene", "on_scene")],
  on_scene: [status("Finished", "available"), NOT_THERE],
  loading: [status("Has left", "transporting"), status("At hospital", "at_hospital")],
  transporting: [status("At hospital", "at_hospital")],
  at_hospital: [status("Handed over", "handed_over"), NOT_THERE],
};
const ENDINGS: Step[] = [
  ["Call off", "call-off", {}, "Call it off?"],
  ["Replace", "call-off", { replace: true }, "Call it off and send another?"],
  ["Broken down", "status", { status: "out_of_order" }, "Take it out of service?"],
];

export function Crew({ sent, incident }: { sent: Assignment; incident: Incident }) {
  const { may } = useDesk();
  return (
    <article class="crew" aria-label={sent.vehicle}>
      <Unit sent={sent} mostSignals={4} />
      <Facts
        of={{
          Why: whyChosen(sent, incident),
          Phone: isActive(sent) && sent.phone,
          Patient: sent.condition,
          Ended: sent.ended_because,
        }}
      />
      <Enquiries sent={sent} />
      {may("requests") && isActive(sent) && <Radio sent={sent} />}
    </article>
  );
}

function Radio({ sent }: { sent: Assignment }) {
  const client = useClient();
  const { vehicle, mission, silent } = sent;
  const root = path`/vehicles/${vehicle}`;
  const button = ([words, route, body, question]: Step) => (
    <Order key={words} to={`${root}/${route}`} body={{ ...body, mission }} confirm={question}>
      {words}
    </Order>
  );
  const delay = (fields: FormData, key: string) =>
    client.post(
      `${root}/answer`,
      { answer: "going_in", minutes: Number(text(fields, "minutes")), mission },
      { key },
    );
  return (
    <>
      <div class="row">
        {STEPS[sent.status]?.map(button)}
        <CallButton to={{ kind: "vehicle", id: vehicle }} name={vehicle} />
      </div>
      <Transport sent={sent} />
      <Fold title="More">
        {() => (
          <>
            {sent.status === "assigned" && (
              <div class="inline">
                <Form name="Going later" submit="Going later" act={delay}>
                  <Field label="Leaves in, minutes">
                    <input name="minutes" type="number" min={1} max={30} required />
                  </Field>
                </Form>
              </div>
            )}
            <div class="row">
              {button([
                silent ? "Warn drivers again" : "Run silent",
                "silence",
                { silent: !silent },
              ])}
              {ENDINGS.map(button)}
            </div>
          </>
        )}
      </Fold>
    </>
  );
}

function whyChosen({ vehicle, eta_s, reasons }: Assignment, { assignments }: Incident): string {
  const taken = reasons.diverted_from ? ` Taken from ${reasons.diverted_from}.` : "";
  if (reasons.named || eta_s === null) return `Named by an operator.${taken}`;
  const rivals = reasons.fastest
    .filter((option) => !assignments.some((sent) => sent.vehicle === option.vehicle))
    .map(
      (option) => `${option.vehicle} at ${duration(option.eta_s)}${option.stale ? " (stale)" : ""}`,
    );
  const rank = reasons.fastest[0]?.vehicle === vehicle ? "Fastest" : "Next fastest";
  const next = rivals.length ? `, then ${rivals.join(", ")}` : "";
  const leftOut = counted(reasons.left_out);
  return `${rank} at ${duration(eta_s)}${next}.${taken}${leftOut && ` Left out: ${leftOut}.`}`;
}
