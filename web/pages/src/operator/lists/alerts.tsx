import type { Board } from "../../api/types.ts";
import { Icon } from "../../ui/icon.tsx";
import { useDesk } from "../desk.ts";
import { List, Picker } from "../parts.tsx";
import type { Subject } from "../subject.ts";

/** Each leads to where it is answered. */
export function Alerts() {
  const { board, may } = useDesk();
  // New alarms are in the bar above.
  const alerts = board.alerts.filter(({ kind }) => kind !== "emergency" || !may("requests"));
  if (!alerts.length) return null;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to scroll it.
    <section class="alerts" aria-label="Alerts" aria-live="polite" tabIndex={0}>
      <List items={alerts} none="">
        {({ kind, about, text }) => {
          const subject = subjectOf(kind, about, board);
          const isAllowed =
            (kind !== "obstacle_report" || may("obstacles")) &&
            (!kind.startsWith("plan_") || may("planned_tunnels"));
          const content = (
            <>
              <Icon name="warning" />
              <span>{text}</span>
            </>
          );
          return (
            <li key={`${about} ${text}`}>
              {subject && isAllowed ? (
                <Picker subject={subject} look="warning-line">
                  {content}
                </Picker>
              ) : (
                <p class="warning-line">{content}</p>
              )}
            </li>
          );
        }}
      </List>
    </section>
  );
}

function subjectOf(kind: string, about: string, board: Board): Subject | undefined {
  if (kind === "controller") return undefined;
  if (kind === "obstacle_report") return `report:${about}`;
  if (kind.startsWith("plan_")) return `plan:${about}`;
  if (board.emergencies.some(({ id }) => id === about)) return `alarm:${about}`;
  const incident = board.incidents.find(
    ({ id, assignments }) => id === about || assignments.some(({ mission }) => mission === about),
  );
  return incident && `incident:${incident.id}`;
}
