import { path } from "../api/client.ts";
import type { Patient } from "../api/missions.ts";
import { CallButton } from "../calls/calls.tsx";
import type { Party } from "../calls/phone.ts";
import { listed, minutes } from "../field/wording.ts";
import { label, words } from "../shell/wording.ts";
import { ActionButton } from "../ui/actions.tsx";
import { Facts } from "../ui/facts.tsx";
import { useClient } from "../ui/live.ts";
import { Refusal } from "./refusal.tsx";
import { Reports } from "./reports.tsx";

const WHEREABOUTS: Record<string, string> = {
  accepted: "About to leave for the scene",
  en_route: "On its way to the scene",
  on_scene: "At the scene",
  loading: "Loading the patient",
  transporting: "On its way here",
  at_hospital: "Arrived",
};

export function PatientView({ patient, own }: { patient: Patient; own: Party }) {
  const client = useClient();
  const route = path`/enquiries/${patient.enquiry}`;
  const { approach, eta_s, travel_s, vehicle, vehicle_status, patient_age } = patient;
  const isAsked = patient.status === "asked";
  const isHere = vehicle_status === "at_hospital";
  const toScene = eta_s === null && !isHere && approach?.eta_s;
  return (
    <>
      <p class="due">
        {eta_s === null ? WHEREABOUTS[vehicle_status ?? ""] : `Arrives in ${minutes(eta_s)}`}
      </p>
      {approach?.stale && <p class="banner">The vehicle's position is old, and so is this time.</p>}
      <div class="row">
        {isAsked && (
          <ActionButton look="primary" act={(key) => client.post(route, { accept: true }, { key })}>
            Accept
          </ActionButton>
        )}
        <CallButton to={{ kind: "vehicle", id: vehicle }} name={vehicle} from={own} />
        {!isHere && <Refusal route={route} hasAccepted={!isAsked} />}
      </div>
      <Facts
        of={{
          Call: listed(`Urgency ${patient.urgency}`, label(patient.indication)),
          Patient: listed(patient.patient_name, patient_age !== null && `aged ${patient_age}`),
          Needs: patient.patient_needs.map(words).join(", "),
          Condition: patient.condition ?? "Not reported yet",
          "To the scene": toScene ? minutes(toScene) : "",
          "Scene to here": eta_s === null && !isHere && travel_s !== null && minutes(travel_s),
          "Crew's number": patient.phone,
        }}
      />
      <Reports reports={patient.emergencies} own={own} />
    </>
  );
}
