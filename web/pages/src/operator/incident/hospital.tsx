/** Where a mission's patient goes. */

import { path } from "../../api/client.ts";
import type { Assignment, Enquiry } from "../../api/types.ts";
import { CallButton } from "../../calls/calls.tsx";
import { duration, label, words } from "../../shell/wording.ts";
import { Field, Form, text } from "../../ui/actions.tsx";
import { useClient } from "../../ui/live.ts";
import { dotted, isActive } from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { commaList } from "../forms/fields.tsx";
import { OnePlace } from "../forms/one-place.tsx";
import { Fold, Order, Warning } from "../parts.tsx";

export const TONES: Partial<Record<Enquiry["status"], string>> = {
  asked: "wait",
  accepted: "go",
  refused: "stop",
  unanswered: "stop",
};

export function Enquiries({ sent }: { sent: Assignment }) {
  const { city, may } = useDesk();
  return sent.enquiries.map(({ id, hospital, status, reason, travel_s }) => {
    const name = city.facilities.find((facility) => facility.id === hospital)?.name || hospital;
    return (
      <div key={id} class="row">
        <span class="spacer">
          {name}
          <small>
            {dotted(travel_s !== null && `${duration(travel_s)} from the scene`, reason)}
          </small>
        </span>
        <span class={`chip ${TONES[status] ?? ""}`}>{label(status)}</span>
        {may("requests") && isActive(sent) && status === "asked" && (
          <div class="row whole">
            <Order to={path`/enquiries/${id}`} body={{ accept: true }}>
              Hospital accepts
            </Order>
            <Order to={path`/enquiries/${id}`} body={{ accept: false }}>
              Refuses
            </Order>
            <CallButton to={{ kind: "facility", id: hospital }} name={name}>
              Call
            </CallButton>
          </div>
        )}
      </div>
    );
  });
}

export function Transport({ sent }: { sent: Assignment }) {
  const { board } = useDesk();
  const client = useClient();
  const { vehicle, mission, status } = sent;
  if (!["on_scene", "loading", "transporting"].includes(status)) return null;
  const request = board.alerts.find(
    ({ kind, about }) => about === mission && ["return", "hospital"].includes(kind),
  );
  function report(fields: FormData, key: string): Promise<unknown> {
    const needs = commaList(fields, "needs");
    const body = {
      condition: text(fields, "condition"),
      patient_needs: needs.length ? needs : undefined,
      transport: fields.has("transport"),
      mission,
    };
    return client.post(path`/vehicles/${vehicle}/condition`, body, { key });
  }
  return (
    <>
      {request ? (
        <>
          <Warning>{request.text}</Warning>
          <Destination sent={sent} close={() => {}} />
        </>
      ) : (
        <Fold title="Pick the destination">
          {(close) => <Destination sent={sent} close={close} />}
        </Fold>
      )}
      <Fold title="Report on the patient">
        {(close) => (
          <Form
            name="The patient"
            submit="Report"
            act={(fields, key) => report(fields, key).then(close)}
          >
            <Field label="Condition">
              <input name="condition" autocomplete="off" />
            </Field>
            <Field label="Hospital must have">
              <input name="needs" placeholder="As the call says" />
            </Field>
            <label class="tick">
              <input type="checkbox" name="transport" defaultChecked />
              The crew takes the patient
            </label>
          </Form>
        )}
      </Fold>
    </>
  );
}

function Destination({ sent: { vehicle, mission }, close }: { sent: Assignment; close(): void }) {
  const { city } = useDesk();
  const client = useClient();
  const choose = (end: object, key: string) =>
    client.post(path`/vehicles/${vehicle}/destination`, { ...end, mission }, { key }).then(close);
  const hospitalsFirst = city.facilities.toSorted(
    (a, b) =>
      Number(b.type === "hospital") - Number(a.type === "hospital") || a.name.localeCompare(b.name),
  );
  return (
    <>
      <div class="inline">
        <Form
          name="Destination"
          submit="Go there"
          act={(fields, key) => choose({ facility: text(fields, "facility") }, key)}
        >
          <Field label="Facility">
            <select name="facility" required>
              {hospitalsFirst.map(({ id, name, type, services }) => (
                <option key={id} value={id}>
                  {dotted(name || id, words(type), services.join(", "))}
                </option>
              ))}
            </select>
          </Field>
        </Form>
      </div>
      <Fold title="Somewhere else">
        {() => (
          <OnePlace
            label="Destination"
            submit="Go there"
            act={({ lat, lon, address }, key) => choose({ lat, lon, name: address }, key)}
          />
        )}
      </Fold>
    </>
  );
}
