/** What only the operator's page reads. As in web/api/{plans,proposals,conditions,drivers}.py. */

import type { Recipient } from "./emergencies.ts";
import type { Entry, Line, Located, Obstruction, TimedUnit } from "./types.ts";

export interface Proposal {
  needs: {
    type: string;
    units: TimedUnit[];
    missing: number;
    left_out: Record<string, number>;
  }[];
  instead: Record<string, TimedUnit>;
}

export interface Plan {
  id: string;
  vehicle: string;
  status: string;
  reason: string;
  departure: string;
  stops: (Located & {
    name: string;
    latest: string | null;
    expected: string | null;
    reached: string | null;
    late: boolean;
  })[];
  late: boolean;
  overlaps: string[];
  metres: number;
  geometry: Line;
  signals: unknown[];
}

export interface ObstacleReport {
  report: string;
  vehicle: string;
  obstruction: Obstruction;
}

export interface Traffic {
  total: number;
  roads: { usual_mps: number; routing_mps: number; geometry: Line }[];
}

export interface Drivers {
  phones: number;
  warnings: number;
  cautions: number;
  simulated: (Located & {
    id: number;
    heading_deg: number;
    level: "warning" | "caution" | "none";
  })[];
}

export interface Zone {
  id: string;
  name: string;
  geometry: { coordinates: Line[] };
}

export interface Nearby {
  to: Recipient;
  name: string;
  role: string;
  travel_s: number | null;
  distance_m: number | null;
}

export interface Replay {
  incident: string;
  start: string;
  end: string;
  timeline: Entry[];
}
