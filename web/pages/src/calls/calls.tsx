import "./calls.css";
import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { Icon } from "../ui/icon.tsx";
import { useClient, useLive } from "../ui/live.ts";
import { Ringing } from "../ui/sound.tsx";
import { type Exchange, type Party, usePhone } from "./phone.ts";

const STATES: Partial<Record<RTCPeerConnectionState, string>> = {
  connected: "Connected",
  disconnected: "Breaking up",
  failed: "Cut off",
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
  useEffect(() => {
    const leave = () => phone.leave(client);
    addEventListener("pagehide", leave);
    return () => {
      removeEventListener("pagehide", leave);
      leave();
    };
  }, [client]);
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
          <p class="who">
            <strong>{call.caller_name}</strong> <span class="quiet">is calling</span>
          </p>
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
  const line = phone.line;
  if (!line) return null;
  const { heard, seen, state } = line.link;
  const doing = STATES[state] ?? (line.outgoing && state === "new" ? "Calling" : "Connecting");
  const mute = () => {
    line.link.muted = !line.link.muted;
    phone.changed();
  };
  return (
    <div class="card row">
      {/* biome-ignore lint/a11y/useMediaCaption: a live call has no captions. */}
      {heard && <audio srcObject={heard} autoPlay />}
      {seen && <video srcObject={seen} aria-label={line.name} autoPlay playsInline muted />}
      <p class="who">
        <strong>{line.name}</strong> <span class="quiet">{doing}</span>
      </p>
      <button type="button" class="button" aria-pressed={line.link.muted} onClick={mute}>
        {line.link.muted ? "Muted" : "Mute"}
      </button>
      <button type="button" class="button danger" onClick={() => phone.hangUp(client)}>
        Hang up
      </button>
    </div>
  );
}
