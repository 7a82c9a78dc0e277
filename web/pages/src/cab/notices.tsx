/** Strips under the cab's header. Each is there only while it has something to say. */

import { useEffect, useRef, useState } from "preact/hooks";
import { clock } from "../shell/wording.ts";
import { useConnection } from "../ui/live.ts";
import { play, Ringing } from "../ui/sound.tsx";
import type { SheetProps } from "./sheets.tsx";
import type { Situation } from "./situation.ts";

const SENT_MS = 3000;
const ALARM_SENT_MS = 30_000;

export function Notices({ situation, open }: SheetProps) {
  const { outbox, tablet, errands, orders } = situation;
  const { trouble } = useConnection();
  const [first, ...rest] = outbox.waiting;
  const [ended, dismissEnded] = useCalledOff(situation);
  const isAsked = errands.some((each) => each.referral.status === "asked");
  const { sent, alarmSent } = outbox;
  return (
    <div class="notices" role="status">
      {first && (outbox.isHeldUp || trouble || first.isAlarm) ? (
        <p id="waiting" class={first.isAlarm ? "banner urgent" : "banner"}>
          Not sent yet: {first.name} ({clock(first.pressed)})
          {rest.length > 0 && ` and ${rest.length} more`}.{" "}
          {first.isAlarm ? "Use the radio." : "Still trying."}
        </p>
      ) : (
        trouble && (
          <p id="trouble" class="banner">
            {trouble} {orders && `Last heard at ${clock(orders.time)}.`}
          </p>
        )
      )}
      {Date.now() - alarmSent < ALARM_SENT_MS && (
        <p class="banner urgent">The control room has your alarm.</p>
      )}
      {sent && Date.now() - sent.at < SENT_MS && <p class="banner sent">Sent: {sent.name}</p>}
      {tablet.fault && <p class="banner">{tablet.fault}</p>}
      {outbox.refusals[0] && (
        <Strip text={outbox.refusals[0]} button="OK" act={() => outbox.dismissRefusal()} />
      )}
      {ended && <Strip text="Your mission has ended." button="OK" act={dismissEnded} />}
      {isAsked && (
        <>
          <Strip text="An alarm was sent to you." button="Show" act={() => open("Details")} />
          <Ringing tune="alarm" />
        </>
      )}
    </div>
  );
}

function Strip({ text, button, act }: { text: string; button: string; act(): void }) {
  return (
    <div class="banner strip">
      <p>{text}</p>
      <button type="button" class="button" onClick={act}>
        {button}
      </button>
    </div>
  );
}

/** A crew that is driving must hear when its mission is taken away. */
function useCalledOff({ briefing, outbox }: Situation): [boolean, () => void] {
  const [ended, setEnded] = useState(false);
  const before = useRef(briefing?.mission);
  useEffect(() => {
    const byCrew = outbox.ended === before.current;
    const isCalledOff = Boolean(before.current) && !briefing && !byCrew;
    before.current = briefing?.mission;
    setEnded(isCalledOff);
    if (isCalledOff) play("caution");
  }, [briefing?.mission]);
  return [ended, () => setEnded(false)];
}
