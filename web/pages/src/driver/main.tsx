/** The page at `/driver`: one switch, for the public. */

import "./driver.css";
import { useEffect, useState } from "preact/hooks";
import { Client } from "../api/client.ts";
import { useAwake } from "../field/awake.ts";
import { keepPageOffline } from "../field/offline.ts";
import logo from "../theme/logo.svg";
import { showOpen } from "../ui/page.tsx";
import { play } from "../ui/sound.tsx";
import { FullScreenAlert } from "./alert.tsx";
import { type Alert, type Listener, lookOut, type State } from "./lookout.ts";
import { linkedRide } from "./ride.ts";

const MOST_REMEMBERED = 50;
const STATES: Record<State, [headline: string, more: string]> = {
  locating: ["Finding your location", "No warnings yet."],
  watching: ["Looking out for you", "You will hear when an emergency vehicle is coming."],
  parked: ["Paused while you stand still", "Warnings go on when the car moves."],
  retrying: ["No answer", "No warnings for now. Trying again."],
  busy: ["The service is busy", "No warnings for now. Trying again shortly."],
};
const OFF = ["Warnings are off", "Switch on before you drive."];
const ride = linkedRide();

function Driver() {
  const [isOn, setOn] = useState(false);
  const [state, setState] = useState<State>("locating");
  const [lacking, setLacking] = useState("");
  const [alerts, setAlerts] = useState<Alert[]>([]);
  const [dismissed, setDismissed] = useState<string[]>([]);
  const staysAwake = useAwake(isOn);
  useEffect(() => {
    setAlerts([]);
    if (!isOn) return undefined;
    setLacking("");
    const listener: Listener = {
      state(now) {
        setState(now);
        // With no answers coming, those that wait their turn would be old news by then.
        if (now === "parked" || now === "busy") setAlerts((all) => all.slice(0, 1));
      },
      alerts: setAlerts,
      lacking(reason) {
        setOn(false);
        setLacking(reason);
        play("caution");
        navigator.vibrate?.(600);
      },
    };
    return lookOut(listener, ride);
  }, [isOn]);

  const name = ({ mark, level }: Alert) => `${mark} ${level}`;
  const [shown, following] = alerts.filter((alert) => !dismissed.includes(name(alert)));
  const [headline, more] = isOn ? STATES[state] : OFF;
  return (
    <>
      <main class="driver" inert={Boolean(shown)} data-state={isOn ? state : "off"}>
        <h1>
          <img src={logo} alt="" width="32" height="32" /> Green Tunnel
        </h1>
        <button
          type="button"
          role="switch"
          aria-label="Warnings"
          aria-checked={isOn}
          onClick={() => setOn(!isOn)}
        >
          <span>{isOn ? "On" : "Off"}</span>
        </button>
        <div class="stack" role="status">
          <h2>{headline}</h2>
          <p class={lacking ? "banner" : "quiet"}>{lacking || more}</p>
          {ride && <p>Demo: you ride in a simulated car. This is not your own position.</p>}
          {isOn && !staysAwake && (
            <p>This browser cannot keep the screen on. Turn off auto-lock.</p>
          )}
        </div>
        <p class="quiet small">
          Keep this page in front, with the sound up: it cannot warn you from the background. Your
          position is never stored.
        </p>
      </main>
      {shown && (
        <FullScreenAlert
          key={name(shown)}
          alert={shown}
          anotherFollows={Boolean(following)}
          close={() => setDismissed((all) => [...all.slice(-MOST_REMEMBERED), name(shown)])}
        />
      )}
    </>
  );
}

showOpen(Driver, new Client());
void keepPageOffline();
