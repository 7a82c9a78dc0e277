import type { Board, Line, Vehicle } from "../api/types.ts";

/** What can be picked, in a list or on the map, and then fills the pane. */
export type Subject =
  | `${"incident" | "vehicle" | "obstacle" | "alarm" | "plan" | "report"}:${string}`
  | `new:${"incident" | "obstacle" | "plan"}`;

/** An id may hold a colon of its own. */
export function parts(subject: Subject): [kind: string, id: string] {
  const colon = subject.indexOf(":");
  return [subject.slice(0, colon), subject.slice(colon + 1)];
}

/** An incident comes with the tunnels that lead to it. */
export function extentOf(subject: Subject, board: Board): Line {
  return [
    ...board.vehicles.filter(({ id }) => subject === `vehicle:${id}`).flatMap(place),
    ...board.incidents.filter(({ id }) => subject === `incident:${id}`).flatMap(place),
    ...board.emergencies.filter(({ id }) => subject === `alarm:${id}`).flatMap(place),
    ...board.tunnels.filter((t) => subject === `incident:${t.incident}`).flatMap((t) => t.geometry),
    ...board.obstacles.filter((o) => subject === `obstacle:${o.id}`).flatMap((o) => o.lines.flat()),
  ];
}

export function place({ lon, lat }: Pick<Vehicle, "lat" | "lon">): Line {
  return lon === null || lat === null ? [] : [[lon, lat]];
}
