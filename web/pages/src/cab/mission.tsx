/** The panel beside the map: where to, and the one step that comes next. */

import { useEffect, useState } from "preact/hooks";
import type { Briefing } from "../api/missions.ts";
import { listed, minutes } from "../field/wording.ts";
import { distance, label } from "../shell/wording.ts";
import { Ringing } from "../ui/sound.tsx";
import { NextSignal } from "./road.tsx";
import type { SheetName } from "./sheets.tsx";
import type { Situation } from "./situation.ts";

const DOUBLE_TAP_MS = 700;
/** By the mission's status: the button, what it reports, and what the status then is. */
const NEXT: Record<string, [name: string, status: string, leadsTo?: string]> = {
  accepted: ["Leaving now", "en_route"],
  en_route: ["On scene", "on_scene"],
  loading: ["Leaving with patient", "transporting"],
  transporting: ["At hospital", "at_hospital"],
  at_hospital: ["Handed over", "handed_over", "ended"],
};

interface Props {
  situation: Situation;
  open(sheet: SheetName): void;
}

export function MissionPanel({ situation, open }: Props) {
  const { briefing, guidance, orders, step } = situation;
  const isSettled = useSettled(`${briefing?.mission} ${briefing?.status}`);
  const button = (name: string, act: () => void, look = "primary") => (
    <button
      type="button"
      class={`button ${look}`}
      aria-disabled={!isSettled}
      onClick={() => isSettled && act()}
    >
      {name}
    </button>
  );
  const report = (name: string, status: string, leadsTo = status) =>
    button(name, () => step(name, "status", { status }, briefing && leadsTo));

  if (!briefing) {
    const duty = orders?.vehicle.status ?? "";
    const isOff = duty === "unavailable" || duty === "out_of_order";
    return (
      <section class="mission" aria-label="Mission">
        <NextSignal situation={situation} />
        <div class="goal">
          <h2>{guidance ? "Planned transport" : "No call"}</h2>
          <Remaining situation={situation} />
          {!guidance && <p class="quiet">{waitingWords(situation, isOff)}</p>}
        </div>
        {isOff && report("Available", "available")}
        {!isOff &&
          orders?.vehicle.stale &&
          !situation.tablet.isOn &&
          button("Use this tablet's position", () => situation.tablet.turn(true), "")}
      </section>
    );
  }
  if (briefing.status === "assigned") {
    return (
      <section class="mission offer" aria-label="Mission">
        <h2 class="new">
          <span role="alert">New call</span>
        </h2>
        <Goal situation={situation} briefing={briefing} />
        <Ringing tune="alarm" />
        {button("Accept", () => step("Accept", "answer", { answer: "going" }, "en_route"))}
        <div class="pair">
          {button("Delay", () => open("Delay"), "")}
          {button("Decline", () => open("Decline"), "")}
        </div>
      </section>
    );
  }
  const next = NEXT[briefing.status];
  return (
    <section class="mission" aria-label="Mission">
      <NextSignal situation={situation} />
      <Goal situation={situation} briefing={briefing} />
      {next
        ? report(...next)
        : briefing.carries_patients
          ? button("Report patient", () => open("Patient"))
          : report("Finished here", "available", "ended")}
    </section>
  );
}

function Goal({ situation, briefing }: { situation: Situation; briefing: Briefing }) {
  const { status, urgency, indication, address, details, hospital, lat, lon } = briefing;
  const hasPatient = ["loading", "transporting", "at_hospital"].includes(status);
  const noHospital = briefing.return_asked ? "Return tunnel asked for" : "Waiting for a hospital";
  const street = situation.guidance?.turns.at(-1)?.street;
  const about = details.description ?? situation.orders?.emergencies[0]?.particulars.description;
  const scene = address || (street && `Near ${street}`) || `${lat.toFixed(5)}, ${lon.toFixed(5)}`;
  return (
    <div class="goal">
      <h3>{hasPatient ? (hospital?.name ?? noHospital) : scene}</h3>
      <Remaining situation={situation} />
      <p>
        <span class={`chip ${urgency === 1 ? "stop" : ""}`}>Urgency {urgency}</span>{" "}
        {briefing.silent && <span class="chip wait">Silent</span>} {label(indication)}
      </p>
      {!hasPatient && (
        <p class="more">{listed(details.floor && `Floor ${details.floor}`, about)}</p>
      )}
      {!hasPatient && hospital && <p class="more quiet">Then {hospital.name}</p>}
    </div>
  );
}

function Remaining({ situation: { guidance, progress, isCurrent } }: { situation: Situation }) {
  const end = guidance?.turns.at(-1);
  if (!guidance || !end || !progress) return null;
  const time = isCurrent && guidance.eta_s !== null && minutes(guidance.eta_s);
  return <p class="remaining">{listed(time, distance(Math.max(end.at_m - progress.at_m, 0)))}</p>;
}

function waitingWords({ orders, isCurrent }: Situation, isOff: boolean): string {
  if (!isCurrent) return "No call can reach this page until it is connected.";
  if (isOff) return "You get no calls until you are available.";
  if (orders?.vehicle.stale) return "The centre has no recent position of this vehicle.";
  return "A new one rings here.";
}

/** A button that has just changed its meaning must not take the second half of a double tap. */
function useSettled(meaning: string): boolean {
  const [settled, setSettled] = useState(meaning);
  useEffect(() => {
    const timer = setTimeout(setSettled, DOUBLE_TAP_MS, meaning);
    return () => clearTimeout(timer);
  }, [meaning]);
  return settled === meaning;
}
