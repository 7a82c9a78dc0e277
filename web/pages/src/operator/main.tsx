/** The page at `/`: the shift as it happens, and all that an operator does in it. */

import { useEffect, useState } from "preact/hooks";
import { Administration } from "../admin/administration.tsx";
import type { Board, City } from "../api/types.ts";
import { Calls } from "../calls/calls.tsx";
import { Header, TroubleBanner } from "../ui/header.tsx";
import { Icon } from "../ui/icon.tsx";
import { useLive } from "../ui/live.ts";
import { may, showSignedIn, useMe } from "../ui/page.tsx";
import { AlarmBar } from "./alarm-bar.tsx";
import { Elsewhere, ReportButton } from "./elsewhere.tsx";
import { useShortcut } from "./keys.ts";
import { linkedReplay } from "./replay.ts";
import type { Subject } from "./subject.ts";
import { Workspace } from "./workspace.tsx";
import "./layout.css";

const LARGE_FLEET = 1000;

function Page() {
  const me = useMe();
  const seesPicture = may(me, "requests", "planned_tunnels", "obstacles", "vehicles", "map");
  const { board, city, refusal } = usePicture(seesPicture);
  const dispatches = may(me, "requests") && !city?.recording;
  const [selected, setSelected] = useState<Subject>();
  const [callsBegun, setCallsBegun] = useState(0);
  const [replaying, setReplaying] = useState(linkedReplay);
  const [administering, setAdministering] = useState(false);
  const name = city?.name.replace(/(\.(osm|pbf|gz|bz2|xml))+$/i, "");
  useEffect(() => {
    if (name) document.title = `${name} · Green Tunnel`;
  }, [name]);

  function goLive(subject: Subject): void {
    setAdministering(false);
    setReplaying(undefined);
    setSelected(subject);
  }
  function takeCall(): void {
    goLive("new:incident");
    setCallsBegun((count) => count + 1);
  }
  useShortcut("n", dispatches && takeCall);
  return (
    <div class="operator">
      <Header title="Green Tunnel" subtitle={name} time={replaying ? undefined : board?.time}>
        {dispatches && (
          <button type="button" class="button primary" aria-keyshortcuts="N" onClick={takeCall}>
            <Icon name="plus" /> New incident <kbd>N</kbd>
          </button>
        )}
        <span class="spacer" />
        {may(me, "statistics") && <ReportButton />}
        <button
          type="button"
          class="button plain"
          hidden={city?.recording}
          aria-pressed={administering}
          onClick={() => setAdministering(!administering)}
        >
          {may(me, "users", "vehicles", "map", "logs") ? "Administration" : "My account"}
        </button>
      </Header>
      <TroubleBanner />
      {dispatches && board && <AlarmBar board={board} open={goLive} />}
      <main>
        <div class="beneath" inert={administering}>
          {seesPicture ? (
            <Workspace
              live={board}
              {...{ city, refusal, selected, setSelected, callsBegun, replaying, setReplaying }}
            />
          ) : (
            <Elsewhere />
          )}
        </div>
        {administering && (
          <div class="above">
            <Administration />
          </div>
        )}
      </main>
      {dispatches && <Calls as={{ kind: "centre", id: "" }} />}
    </div>
  );
}

function usePicture(isAllowed: boolean) {
  const [pace, setPace] = useState({ boardMs: 1000, cityMs: 60_000 });
  const board = useLive<Board>(isAllowed ? "/board" : null, { everyMs: pace.boardMs });
  const city = useLive<City>(isAllowed ? "/map" : null, { everyMs: pace.cityMs });
  const boardMs = (board.data?.vehicles.length ?? 0) > LARGE_FLEET ? 3000 : 1000;
  const hasOtherMap = board.data && city.data && board.data.map !== city.data.id;
  const cityMs = hasOtherMap ? 1000 : 60_000;
  useEffect(() => setPace({ boardMs, cityMs }), [boardMs, cityMs]);
  return { board: board.data, city: city.data, refusal: board.refusal || city.refusal };
}

showSignedIn(Page);
