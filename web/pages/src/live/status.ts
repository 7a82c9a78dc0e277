/** The header, and the banner that says when the picture is no longer current. */

import type { Board, City } from "../api/types.ts";
import { byId } from "../shell/element.ts";
import { clock } from "../shell/wording.ts";

export function showMapName(city: City): void {
  const name = city.name.replace(/(\.(osm|pbf|gz|bz2|xml))+$/i, "");
  byId("map-name").textContent = name;
  document.title = `${name} · Green Tunnel`;
}

export function showConnecting(): void {
  showConnection("Connecting", "");
}

export function showLive(board: Board): void {
  byId("clock").textContent = clock(board.time);
  showConnection("Live", "");
}

export function showTrouble(trouble: string, last: Board | undefined): void {
  const shown = last ? ` This is the state at ${clock(last.time)}.` : "";
  showConnection("Disconnected", `${trouble}${shown} Trying again every second.`);
}

function showConnection(state: "Connecting" | "Live" | "Disconnected", trouble: string): void {
  byId("live").dataset.connection = state.toLowerCase();
  byId("connection").textContent = state;
  // A screen reader would read the alert again each time it was set.
  const banner = byId("trouble");
  if (banner.textContent !== trouble) banner.textContent = trouble;
}
