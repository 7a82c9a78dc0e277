/** The page at `/`: the shift as it happens. */

import "../theme/theme.css";
import "./layout.css";
import type { Client } from "../api/client.ts";
import { pollWhileSignedIn } from "../api/polling.ts";
import type { Board, City } from "../api/types.ts";
import { byId, h } from "../shell/element.ts";
import { signOut, whileSignedIn } from "../shell/sign-in.ts";
import { followScheme } from "../theme/colours.ts";
import type { LiveMap } from "./map/live-map.ts";
import { showPanel } from "./panel/panel.ts";
import { showConnecting, showLive, showMapName, showTrouble } from "./status.ts";
import { clickedSubject, type Subject } from "./subject.ts";

followScheme();
void whileSignedIn(async (client) => {
  byId("sign-out").onclick = () => signOut(client);
  const page = byId("live");
  const signedOut = new AbortController();
  let city: City | undefined;
  let cityInDoubt = true;
  let board: Board | undefined;
  let selected: Subject | undefined;
  let map: Promise<LiveMap | undefined> | undefined;

  async function refresh(): Promise<void> {
    if (cityInDoubt) {
      // A server that was away may have come back with another map.
      const latest = await client.get<City>("/map");
      if (city && city.id !== latest.id) location.reload();
      city = latest;
      cityInDoubt = false;
      showMapName(city);
      map ??= openMap(client, city);
    }
    const fresh = await client.get<Board>("/board");
    if (city && city.id !== fresh.map) location.reload();
    board = fresh;
    showLive(fresh);
    showPanel(fresh, selected);
    void map?.then((opened) => opened?.show(fresh));
  }

  async function select(event: Event): Promise<void> {
    const subject = clickedSubject(event);
    if (!subject || !board) return;
    selected = subject;
    showPanel(board, selected);
    if (event.composedPath().includes(byId("map"))) {
      byId("panel").querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
    }
    (await map)?.select(subject);
  }

  page.addEventListener("click", select, { signal: signedOut.signal });
  page.hidden = false;
  showConnecting();
  const refusal = await pollWhileSignedIn(refresh, (trouble) => {
    cityInDoubt = true;
    showTrouble(trouble, board);
  });
  signedOut.abort();
  (await map)?.close();
  page.hidden = true;
  byId("panel").replaceChildren();
  return refusal;
});

/** The map loads apart from the panel, which then works whatever becomes of it. */
async function openMap(client: Client, city: City): Promise<LiveMap | undefined> {
  const container = byId("map");
  container.replaceChildren();
  try {
    const { LiveMap } = await import("./map/live-map.ts");
    return await LiveMap.open(container, client, city);
  } catch (error) {
    const noWebGl = error instanceof Error && error.name === "GPUInitializationError";
    if (!noWebGl) reportError(error);
    const cause = noWebGl
      ? "The map needs WebGL 2, which this browser lacks or has switched off."
      : `The map could not be drawn (${error}). Reload the page to try again.`;
    container.replaceChildren(h("p", { class: "no-map" }, `${cause} The lists stay live.`));
    return undefined;
  }
}
