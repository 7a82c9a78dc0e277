/** The page at `/car`: the far end of a call to a car that has raised an alarm. It picks up by itself. */

import "./car.css";
import { Client } from "../api/client.ts";
import { Calls } from "../calls/calls.tsx";
import { phone } from "../calls/phone.ts";
import { useAwake } from "../field/awake.ts";
import logo from "../theme/logo.svg";
import { TroubleBanner } from "../ui/header.tsx";
import { useLive } from "../ui/live.ts";
import { showOpen } from "../ui/page.tsx";

const CONNECTING = ["Connecting", "Keep this page open."];
const OPEN = [
  "Your alarm has arrived",
  "Keep this page open. Those who are helping you can call, and will hear and see you.",
];
const CLOSED = [
  "This line is closed",
  "The alarm is over, or this link is wrong. If you need help, call the emergency number.",
];

const ticket = new URLSearchParams(location.hash.slice(1)).get("ticket") ?? "";
phone.root = "/car/calls";

function Car() {
  const { data, refusal } = useLive(phone.root, { everyMs: 2000 });
  useAwake(!refusal);
  const [heading, words] = refusal ? CLOSED : data ? OPEN : CONNECTING;
  return (
    <main class="car stack">
      <TroubleBanner />
      <header class="row">
        <img src={logo} alt="" width="40" height="40" />
        <h1>{heading}</h1>
      </header>
      <p>{words}</p>
      {!refusal && <Calls as={{ kind: "car", id: "" }} picksUp />}
    </main>
  );
}

showOpen(Car, new Client(ticket));
