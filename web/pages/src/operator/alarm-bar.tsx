import { path } from "../api/client.ts";
import type { Board } from "../api/types.ts";
import { since } from "../shell/wording.ts";
import { AlarmSign } from "../theme/signs.tsx";
import { Ringing } from "../ui/sound.tsx";
import { alarmTitle, dotted } from "./descriptions.ts";
import { Order } from "./parts.tsx";
import type { Subject } from "./subject.ts";

const RANKS = { high: 0, medium: 1, low: 2 };
const MOST_SHOWN = 3;

/** Above every view, and ringing, until each alarm is taken. */
export function AlarmBar({ board, open }: { board: Board; open(subject: Subject): void }) {
  const waiting = board.emergencies
    .filter(({ taken }) => !taken)
    .toSorted((a, b) => RANKS[a.priority] - RANKS[b.priority]);
  if (!waiting.length) return null;
  return (
    <section class="alarm-bar" aria-label="Alarms not taken">
      {waiting.slice(0, MOST_SHOWN).map((alarm) => {
        const { id, particulars, priority, received } = alarm;
        const show = () => open(`alarm:${id}`);
        return (
          <div key={id} class="row">
            <AlarmSign />
            <strong role="alert">
              {id} {alarmTitle(alarm)}
            </strong>
            <span class="gist">
              {dotted(
                `${priority} priority`,
                `${since(received, board.time)} ago`,
                particulars.member,
                particulars.registration,
                particulars.description,
              )}
            </span>
            <button type="button" class="button" aria-label={`Show ${id}`} onClick={show}>
              Show
            </button>
            <Order
              to={path`/emergencies/${id}/take`}
              look="danger"
              label={`Take ${id}`}
              onDone={show}
            >
              Take
            </Order>
          </div>
        );
      })}
      <div class="row">
        {waiting.length > MOST_SHOWN && (
          <strong>{waiting.length - MOST_SHOWN} more are waiting</strong>
        )}
        <Ringing tune="alarm" />
      </div>
    </section>
  );
}
