import type { Emergency } from "../api/emergencies.ts";
import { CallButton } from "../calls/calls.tsx";
import type { Party } from "../calls/phone.ts";
import { clock } from "../shell/wording.ts";
import { AlarmFacts } from "../ui/alarm-facts.tsx";

/** Every alarm of one happening, with its photos. */
export function Reports({ reports, own }: { reports: Emergency[]; own: Party }) {
  return reports.map((report) => (
    <section key={report.id} class="card stack">
      <h3>
        Alarm {report.id} at {clock(report.raised)}
      </h3>
      <AlarmFacts emergency={report} />
      {report.form === "agent" && !report.vehicle && !report.closed && (
        <div class="row">
          <CallButton
            to={{ kind: "car", id: report.id }}
            name={`Car of ${report.id}`}
            from={own}
            video
          >
            Call the car
          </CallButton>
        </div>
      )}
    </section>
  ));
}
