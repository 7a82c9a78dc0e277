/** The page at `/car`: the far end of a call to a car that has raised an alarm. It picks up by itself. */

import "./car.css";
import { Client } from "../api/client.ts";
import { Calls } from "../calls/calls.tsx";
import { phone } from "../calls/phone.ts";
import { TroubleBanner } from "../ui/header.tsx";
import { useLive } from "../ui/live.ts";
import { showOpen } from "../ui/page.tsx";

const ticket = new URLSearchParams(location.hash.slice(1)).get("ticket") ?? "";
phone.root = "/car/calls";

function Car() {
  const { refusal } = useLive(phone.root, { everyMs: 5000 });
  return (
    <main class="car stack">
      <TroubleBanner />
      <h1>{refusal ? "This line is closed" : "Your alarm has arrived"}</h1>
      <p>
        {refusal ||
          "Keep this page open. Those who are helping you can call, and will hear and see you."}
      </p>
      {!refusal && <Calls as={{ kind: "car", id: "" }} picksUp />}
    </main>
  );
}

showOpen(Car, new Client(ticket));
