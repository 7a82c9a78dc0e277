/** In the demo, the position of a simulated car stands in for this phone's. */

import { Client } from "../api/client.ts";
import type { Drivers } from "../api/control.ts";
import { adoptLinkToken, keptToken } from "../api/token.ts";
import type { watchLocation } from "../field/location.ts";

const EVERY_MS = 1000;

/** Nothing, unless the page was opened by the demo's link. */
export function linkedRide(): typeof watchLocation | undefined {
  if (new URLSearchParams(location.hash.slice(1)).get("car") !== "simulated") return undefined;
  adoptLinkToken();
  const client = new Client(keptToken() ?? undefined);
  return (onFix, onLacking) => {
    let riding: number | undefined;
    let isOn = true;
    async function look(): Promise<void> {
      const { simulated } = await client.get<Drivers>("/drivers");
      if (!isOn) return;
      // The newest car has just joined a route, ahead of its vehicle.
      const car = simulated.find(({ id }) => id === riding) ?? simulated.at(-1);
      if (!car) return onLacking("Only the demo has simulated cars.");
      const { id, lat, lon, heading_deg } = car;
      riding = id;
      onFix({ lat, lon, heading_deg, speed_mps: null, accuracy_m: null });
      setTimeout(ride, EVERY_MS);
    }
    function ride(): void {
      look().catch((error) => isOn && onLacking(`The simulated car is lost: ${error.message}.`));
    }
    ride();
    return () => {
      isOn = false;
    };
  };
}
