/** What every part of the operator's page can see and do. */

import { createContext } from "preact";
import { useContext, useEffect, useRef } from "preact/hooks";
import type { Privilege } from "../api/people.ts";
import type { Board, City, Entry, Line } from "../api/types.ts";
import type { LiveMap } from "./map/live-map.ts";
import type { Sketch } from "./map/sketching.ts";
import type { Subject } from "./subject.ts";

export interface Desk {
  /** In a replay, as it was. */
  board: Board;
  city: City;
  /** Undefined without WebGL, so nothing may be possible only on the map. */
  map: LiveMap | undefined;
  selected: Subject | undefined;
  /** In a replay, its incident's events so far. */
  replayed: Entry[] | undefined;
  open(subject: Subject | undefined): void;
  /** In a replay, nothing is allowed. */
  may(...anyOf: Privilege[]): boolean;
  assign(vehicle: string, incident: string): void;
  replay(incident: string): void;
}

export const DeskContext = createContext<Desk | undefined>(undefined);

export function useDesk(): Desk {
  const desk = useContext(DeskContext);
  if (!desk) throw new Error("The page has no desk");
  return desk;
}

/** Draws on the map, and takes its clicks, for as long as the caller is rendered. */
export function useSketch(sketch: Sketch | undefined): void {
  const { map } = useDesk();
  const latest = useRef(sketch);
  latest.current = sketch;
  useEffect(() => {
    if (!sketch) return undefined;
    return map?.sketcher.show({
      ...sketch,
      add: sketch.add && ((at) => latest.current?.add?.(at)),
      move: sketch.move && ((index, at) => latest.current?.move?.(index, at)),
    });
  }, [map, JSON.stringify(sketch)]);
}

/** Brings these into view once for each `key`, as soon as there are any. */
export function useFraming(key: string, points: Line): void {
  const { map } = useDesk();
  useEffect(() => map?.frame(points), [map, key, points.length > 0]);
}
