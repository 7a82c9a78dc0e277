/** The page at `/rescue`: a hospital's, police post's, civil office's or workshop's desk. */

import "./rescue.css";
import { useState } from "preact/hooks";
import { type Capacity, type Case, isOpen, type Patient } from "../api/missions.ts";
import { CallButton, Calls } from "../calls/calls.tsx";
import type { Party } from "../calls/phone.ts";
import { Picker, usePicked } from "../field/picker.tsx";
import { RouteMap } from "../field/route-map.tsx";
import { Fault } from "../ui/actions.tsx";
import { Header, TroubleBanner } from "../ui/header.tsx";
import { useLive } from "../ui/live.ts";
import { showSignedIn, useMe } from "../ui/page.tsx";
import { Ringing } from "../ui/sound.tsx";
import { AlarmView } from "./alarm.tsx";
import { arrivals, scene } from "./arrivals.ts";
import { CapacityForm } from "./capacity.tsx";
import { History } from "./history.tsx";
import { PatientView } from "./patient.tsx";

const TITLE = "Rescue centre";

function Page() {
  const picked = usePicked("facility");
  const id = useMe().user.facility ?? picked;
  const { data, refusal } = useLive<Capacity[]>("/capacities", { everyMs: 5000 });
  const own = data?.find(({ facility }) => facility === id);
  if (own) return <Desk key={id} capacity={own} />;
  if (!data && !refusal) return <TroubleBanner />;
  const choices = data?.map(({ facility, name, accepting }) => ({
    id: facility,
    name,
    note: accepting ? "" : "Not accepting",
  }));
  const fault = id && data ? `There is no facility “${id}”.` : "";
  return <Picker title={TITLE} name="facility" choices={choices} refusal={refusal} fault={fault} />;
}

function Desk({ capacity }: { capacity: Capacity }) {
  const own: Party = { kind: "facility", id: capacity.facility };
  const query = new URLSearchParams({ facility: own.id });
  const referrals = useLive<Case[]>(`/referrals?${query}`);
  const enquiries = useLive<Patient[]>(`/enquiries?${query}`);
  const cases = referrals.data?.filter(({ referral }) => referral.to.kind === "facility") ?? [];
  const patients = enquiries.data ?? [];
  const incoming = arrivals(cases.filter(isOpen), patients);
  const [chosen, choose] = useState<string>();
  const [showsHistory, showHistory] = useState(false);
  const shown = incoming.find(({ id }) => id === chosen) ?? incoming[0];
  // What is on the screen stays there, so that a newcomer never gets the answer meant for another.
  if (shown && shown.id !== chosen) choose(shown.id);
  const unanswered = incoming.filter(({ isAsked }) => isAsked).length;
  document.title = `${unanswered ? `(${unanswered}) ` : ""}${capacity.name} · Green Tunnel`;
  return (
    <div class="rescue">
      <Header title={capacity.name} subtitle={TITLE}>
        <button
          type="button"
          class="button"
          aria-pressed={!showsHistory}
          onClick={() => showHistory(false)}
        >
          Incoming
        </button>
        <button
          type="button"
          class="button"
          aria-pressed={showsHistory}
          onClick={() => showHistory(true)}
        >
          History
        </button>
        <CallButton to={{ kind: "centre", id: "" }} name="Control room" from={own}>
          Call the control room
        </CallButton>
        {!useMe().user.facility && (
          <a class="button plain" href="#facility=">
            Another centre
          </a>
        )}
      </Header>
      <TroubleBanner />
      <aside aria-label="Incoming">
        <div class="stack">
          <h2 aria-live="polite">{unanswered ? `${unanswered} to answer` : "Incoming"}</h2>
          {unanswered > 0 && <Ringing tune="alarm" />}
          <Fault text={referrals.refusal || enquiries.refusal} />
          <ul>
            {incoming.map(({ id, title, line, isAsked, isUrgent, state }) => (
              <li key={id}>
                <button
                  type="button"
                  class="card"
                  aria-current={(!showsHistory && id === shown?.id) || undefined}
                  data-asked={isAsked || undefined}
                  onClick={() => {
                    choose(id);
                    showHistory(false);
                  }}
                >
                  <strong>{title}</strong>
                  <span class={`chip ${isAsked ? "asked" : "go"}`}>{state}</span>
                  <span class={isUrgent ? "fault" : "quiet"}>{line}</span>
                </button>
              </li>
            ))}
          </ul>
          {!incoming.length && <p class="quiet">None at present.</p>}
        </div>
        <CapacityForm capacity={capacity} />
      </aside>
      {showsHistory ? (
        <History cases={cases} patients={patients} />
      ) : shown ? (
        <main class="arrival">
          <article key={shown.id} class="stack" aria-label={shown.title}>
            <h2>{shown.title}</h2>
            {shown.alarm && <AlarmView alarm={shown.alarm} own={own} />}
            {shown.patient && <PatientView patient={shown.patient} own={own} />}
          </article>
          <RouteMap {...scene(shown, patients)} />
        </main>
      ) : (
        <main class="calm stack">
          <h2>Nothing is on its way</h2>
          <p class="quiet">New alarms and patients ring here until you answer them.</p>
        </main>
      )}
      <Calls as={own} />
    </div>
  );
}

showSignedIn(Page);
