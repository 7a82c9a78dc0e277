import { useMemo, useState } from "preact/hooks";
import type { Board, City } from "../api/types.ts";
import { Fault } from "../ui/actions.tsx";
import { may, useMe } from "../ui/page.tsx";
import { useAssigning } from "./assigning.tsx";
import { type Desk, DeskContext } from "./desk.ts";
import { filtered, NO_FILTER } from "./lists/filters.tsx";
import { Lists } from "./lists/lists.tsx";
import type { LiveMap } from "./map/live-map.ts";
import { MapView } from "./map/map-view.tsx";
import { Panes } from "./panes/panes.tsx";
import { type Replaying, useReplay } from "./replay.ts";
import { ReplayBar } from "./replay-bar.tsx";
import type { Subject } from "./subject.ts";

interface Props {
  live: Board | undefined;
  city: City | undefined;
  /** Why one of those has not come. */
  refusal: string;
  callsBegun: number;
  selected: Subject | undefined;
  setSelected(subject: Subject | undefined): void;
  replaying: Replaying | undefined;
  setReplaying(replaying: Replaying | undefined): void;
}

const NO_CITY: City = {
  id: "",
  name: "",
  bounds: [0, 0, 0, 0],
  junctions: [],
  facilities: [],
  layers: [],
  incident_flags: [],
  duplicate_within_m: 0,
  recording: false,
};

/**
 * The lists, the map and the pane, all showing one board: the live one or a replay's. The pane does
 * not wait for the board or the city, so that a call can be typed while they load.
 */
export function Workspace(props: Props) {
  const { live, city, refusal, selected, setSelected, callsBegun, replaying, setReplaying } = props;
  const me = useMe();
  const [map, setMap] = useState<LiveMap>();
  const [filter, setFilter] = useState(NO_FILTER);
  const { assign, question } = useAssigning();
  const player = useReplay(replaying);
  // Until its first board has come, a replay shows nothing rather than the present.
  const blank = useMemo(() => emptied(live), [replaying, !live]);
  const board = (replaying ? player.board : live) ?? blank;
  const shown = useMemo(() => filtered(board, filter), [board, filter]);
  const desk: Desk = {
    board,
    city: city ?? NO_CITY,
    map,
    selected,
    replayed: replaying && player.soFar,
    open: setSelected,
    may: (...anyOf) => !replaying && may(me, ...anyOf),
    assign,
    replay(incident) {
      setFilter(NO_FILTER);
      setReplaying({ incident, speed: undefined });
    },
  };
  return (
    <DeskContext value={desk}>
      <div class="workspace">
        {live && city ? (
          <>
            <Lists {...shown} filter={filter} setFilter={setFilter} />
            <div class="stage" data-replay={replaying && ""}>
              <MapView vehicles={shown.vehicles} onOpen={setMap} />
              {replaying && (
                <ReplayBar
                  key={replaying.incident}
                  incident={replaying.incident}
                  player={player}
                  leave={() => setReplaying(undefined)}
                />
              )}
            </div>
          </>
        ) : (
          <div class="elsewhere">
            {refusal ? <Fault text={refusal} /> : <p class="quiet">Loading the shift…</p>}
          </div>
        )}
        <Panes callsBegun={callsBegun} />
        {question}
      </div>
    </DeskContext>
  );
}

function emptied(live: Board | undefined): Board {
  const { time, map } = live ?? { time: new Date().toISOString(), map: "" };
  const lists = { vehicles: [], incidents: [], emergencies: [], tunnels: [], obstacles: [] };
  return { time, map, ...lists, signals: [], alerts: [], recent: [] };
}
