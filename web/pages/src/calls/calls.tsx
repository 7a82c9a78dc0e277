import "./calls.css";
import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { Icon } from "../ui/icon.tsx";
import { useClient, useLive } from "../ui/live.ts";
import { Ringing } from "../ui/sound.tsx";
import { type Exchange, type Party, usePhone } from "./phone.ts";

const STATES: Partial<Record<RTCPeerConnectionState, string>> = {
  new: "Calling",
  connected: "Connected",
  disconnected: "Breaking up",
};

interface ButtonProps {
  to: Party;
  name: string;
  video?: boolean;
  /** For an operator who works a cab or a rescue centre's page. */
  from?: Party;
  children?: ComponentChildren;
}

export function CallButton({ to, name, video = false, from, children }: ButtonProps) {
  const [client, phone] = [useClient(), usePhone()];
  return (
    <button
      type="button"
      class="button"
      disabled={Boolean(phone.line)}
      onClick={() => phone.dial(client, to, name, video, from)}
    >
      <Icon name={video ? "camera" : "phone"} />
      {children ?? `Call ${name}`}
    </button>
  );
}

/** Rings, and shows the call in hand. One on each page. `as` is whom the page answers for. */
export function Calls({ as, picksUp = false }: { as: Party; picksUp?: boolean }) {
  const [client, phone] = [useClient(), usePhone()];
  const exchange = useLive<Exchange>(`${phone.root}?${new URLSearchParams({ ...as })}`).data;
  const ringing =
    exchange?.calls.filter((call) => call.incoming && !call.answered && call.offer) ?? [];
  const waiting = ringing.filter((call) => call.id !== phone.line?.id);
  const tried = useRef(new Set<string>()).current;
  useEffect(() => {
    if (exchange) void phone.follow(client, exchange);
    const [first] = waiting;
    if (picksUp && first && !phone.line && !tried.has(first.id)) {
      tried.add(first.id);
      void phone.pickUp(client, first);
    }
  }, [exchange]);
  useEffect(() => () => phone.drop(""), []);
  return (
    <section class="calls" aria-label="Calls" aria-live="polite">
      {phone.notice && (
        <div class="card row">
          <p class="fault">{phone.notice}</p>
          <button type="button" class="button" onClick={() => phone.drop("")}>
            OK
          </button>
        </div>
      )}
      {waiting.map((call) => (
        <div key={call.id} class="card row">
          <strong>{call.caller_name} is calling</strong>
          {!phone.line && <Ringing tune="call" />}
          <button
            type="button"
            class="button primary"
            onClick={() => phone.hangUp(client).then(() => phone.pickUp(client, call))}
          >
            Answer
          </button>
          <button type="button" class="button" onClick={() => phone.end(client, call.id)}>
            Decline
          </button>
        </div>
      ))}
      <InHand />
    </section>
  );
}

function InHand() {
  const [client, phone] = [useClient(), usePhone()];
  const player = useRef<HTMLVideoElement>(null);
  const line = phone.line;
  useEffect(() => {
    if (player.current && line) player.current.srcObject = line.link.heard;
  }, [line]);
  if (!line) return null;
  const mute = () => {
    line.link.muted = !line.link.muted;
    phone.changed();
  };
  return (
    <div class="card row">
      {/* biome-ignore lint/a11y/useMediaCaption: a live call has no captions. */}
      <video ref={player} autoPlay playsInline hidden={!line.video} />
      <strong>
        {STATES[line.link.state] ?? "Connecting"}: {line.name}
      </strong>
      <button type="button" class="button" aria-pressed={line.link.muted} onClick={mute}>
        Mute
      </button>
      <button type="button" class="button danger" onClick={() => phone.hangUp(client)}>
        Hang up
      </button>
    </div>
  );
}
