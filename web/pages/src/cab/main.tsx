/** The page at `/cab`: a crew's touch screen. */

import "./cab.css";
import { useEffect, useState } from "preact/hooks";
import type { Vehicle } from "../api/types.ts";
import { Calls } from "../calls/calls.tsx";
import { useAwake } from "../field/awake.ts";
import { keepPageOffline } from "../field/offline.ts";
import { Picker, usePicked } from "../field/picker.tsx";
import { listed } from "../field/wording.ts";
import { clock, label } from "../shell/wording.ts";
import { useConnection, useLive } from "../ui/live.ts";
import { showSignedIn, useMe } from "../ui/page.tsx";
import { AlarmButton } from "./alarm.tsx";
import { MissionPanel } from "./mission.tsx";
import { Notices } from "./notices.tsx";
import { raiseAlarm } from "./reports.tsx";
import { Road } from "./road.tsx";
import { Sheet, type SheetName } from "./sheets.tsx";
import { useSituation } from "./situation.ts";

const TABS: SheetName[] = ["Details", "Report", "Talk", "Vehicle"];

function Page() {
  const picked = usePicked("vehicle");
  const id = useMe().user.vehicle ?? picked;
  return id ? <Cab key={id} id={id} /> : <Fleet />;
}

function Fleet({ fault = "" }: { fault?: string }) {
  const { data, refusal } = useLive<Vehicle[]>("/vehicles", { everyMs: 5000 });
  const choices = data?.map(({ id, name, type, status }) => ({
    id,
    name,
    note: listed(label(type), label(status)),
  }));
  return <Picker title="Cab" name="vehicle" choices={choices} refusal={refusal} fault={fault} />;
}

function Cab({ id }: { id: string }) {
  const situation = useSituation(id);
  const { orders, briefing, onboard, refusal } = situation;
  const { state } = useConnection();
  const [sheet, open] = useState<SheetName>();
  const [notesRead, setNotesRead] = useState(0);
  const isOffer = briefing?.status === "assigned";
  const notes = briefing?.notes.length ?? 0;
  useAwake(true);
  // A sheet that was opened for one mission must not act on the next.
  useEffect(
    () => open((shown) => (shown === "Alarm" ? shown : undefined)),
    [briefing?.mission, isOffer],
  );
  useEffect(() => setNotesRead(0), [briefing?.mission]);
  useEffect(() => (sheet === "Details" ? setNotesRead(notes) : undefined), [sheet, notes]);
  if (refusal) return <Fleet fault={refusal} />;

  const faults = onboard?.checks.filter(({ fault }) => fault).length;
  const counts: Record<string, string | false | 0 | undefined> = {
    Details: notes > notesRead && `${notes - notesRead} new`,
    Vehicle: (faults || onboard?.reachable === false) && "Fault",
  };
  return (
    <div class="cab">
      <header>
        <h1>{orders?.vehicle.name ?? id}</h1>
        <p id="status" class="chip">
          {label(
            briefing?.status ?? (orders?.briefing ? "finished" : (orders?.vehicle.status ?? "")),
          )}
        </p>
        <p id="connection" data-state={state}>
          {label(state)}
        </p>
        {orders && situation.isCurrent && <time>{clock(orders.time)}</time>}
      </header>
      <Notices situation={situation} open={open} />
      <main>
        <div class="windscreen" inert={Boolean(sheet)}>
          <Road situation={situation} />
        </div>
        {sheet && <Sheet key={sheet} name={sheet} situation={situation} open={open} />}
        <MissionPanel situation={situation} open={open} />
      </main>
      <nav aria-label="More">
        {TABS.map((name) => (
          <button
            key={name}
            type="button"
            class="button"
            aria-pressed={sheet === name}
            onClick={() => open(sheet === name ? undefined : name)}
          >
            {name} {counts[name] ? <small>{counts[name]}</small> : null}
          </button>
        ))}
        <AlarmButton raise={() => raiseAlarm(situation)} ask={() => open("Alarm")} />
      </nav>
      <Calls as={{ kind: "vehicle", id }} />
    </div>
  );
}

showSignedIn(Page);
void keepPageOffline();
