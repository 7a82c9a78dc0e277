import { type Case, isOpen, type Patient } from "../api/missions.ts";
import { listed } from "../field/wording.ts";
import { label } from "../shell/wording.ts";
import { isExpected } from "./arrivals.ts";

const WHEN = new Intl.DateTimeFormat(undefined, {
  dateStyle: "medium",
  timeStyle: "short",
  hourCycle: "h23",
});

export function History({ cases, patients }: { cases: Case[]; patients: Patient[] }) {
  const rows = [
    ...cases
      .filter((each) => !isOpen(each))
      .map(({ referral, type, emergency, outcome }) => ({
        id: referral.id,
        asked: referral.asked,
        what: `${label(type)} alarm ${emergency}`,
        answer: listed(label(referral.status), referral.reason || referral.team),
        end: outcome ?? referral.progress.at(-1)?.stage,
      })),
    ...patients
      .filter((each) => !isExpected(each))
      .map(({ enquiry, asked, vehicle, urgency, indication, status, reason, vehicle_status }) => ({
        id: enquiry,
        asked,
        what: listed(`Patient with ${vehicle}`, `urgency ${urgency}`, label(indication)),
        answer: listed(label(status), reason),
        end: vehicle_status,
      })),
  ].sort((a, b) => Date.parse(b.asked) - Date.parse(a.asked));
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard has to be able to scroll it.
    <main class="history stack" tabIndex={0}>
      <h2>History</h2>
      {rows.length ? (
        <table class="table">
          <thead>
            <tr>
              <th>Asked</th>
              <th>About</th>
              <th>Our answer</th>
              <th>End</th>
            </tr>
          </thead>
          <tbody>
            {rows.map(({ id, asked, what, answer, end }) => (
              <tr key={id + what}>
                <td>
                  <time>{WHEN.format(new Date(asked))}</time>
                </td>
                <td>{what}</td>
                <td>{answer}</td>
                <td>{label(end ?? "")}</td>
              </tr>
            ))}
          </tbody>
        </table>
      ) : (
        <p class="quiet">What this centre has finished, refused or missed is listed here.</p>
      )}
    </main>
  );
}
