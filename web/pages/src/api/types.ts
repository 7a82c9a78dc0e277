/** The answers of /api/v1 as far as the pages read them. `web/views.py` defines them. */

import type { Emergency } from "./emergencies.ts";

export type LonLat = [lon: number, lat: number];
export type Line = LonLat[];
export type Light = "green" | "yellow" | "red";
export type Priority = "planned" | "requested" | "granted";
export type FacilityKind =
  "hospital" | "ambulance_station" | "fire_station" | "police" | "civil_office" | "workshop";

export interface Located {
  lat: number;
  lon: number;
}

export interface Junction extends Located {
  id: string;
  name: string;
  approaches: (Located & { id: string; heading_deg: number })[];
}

export interface City {
  id: string;
  name: string;
  bounds: [west: number, south: number, east: number, north: number];
  junctions: Junction[];
  facilities: (Located & {
    id: string;
    type: FacilityKind;
    name: string;
    phone: string;
    services: string[];
  })[];
  layers: { name: string; url: string; attribution: string; max_zoom: number }[];
  incident_flags: string[];
  duplicate_within_m: number;
  recording: boolean;
}

export interface Vehicle {
  id: string;
  type: string;
  name: string;
  station: string | null;
  capabilities: string[];
  status: string;
  state: string;
  reachable: boolean | null;
  accuracy_m: number | null;
  lat: number | null;
  lon: number | null;
  speed_mps: number | null;
  heading_deg: number | null;
  fix_time: string | null;
  stale: boolean;
  incident: string | null;
  stretches: { probability: number; geometry: Line }[];
}

export interface TimedUnit {
  vehicle: string;
  eta_s: number;
  stale: boolean;
}

export interface Enquiry {
  id: string;
  hospital: string;
  status: "asked" | "accepted" | "refused" | "unanswered" | "withdrawn";
  reason: string;
  travel_s: number | null;
}

export interface Assignment {
  vehicle: string;
  mission: string;
  status: string;
  eta_s: number | null;
  destination: { name: string } | null;
  phone: string | null;
  condition: string | null;
  enquiries: Enquiry[];
  silent: boolean;
  ended_because: string;
  reasons: {
    fastest: TimedUnit[];
    diverted_from: string | null;
    left_out: Record<string, number>;
    named: boolean;
  };
}

export interface Incident extends Located {
  id: string;
  address: string;
  urgency: number;
  indication: string;
  description: string | null;
  floor: string | null;
  caller: string | null;
  phone: string | null;
  patient_name: string | null;
  patient_age: number | null;
  status: "open" | "completed" | "cancelled";
  needs: Record<string, number>;
  flags: string[];
  patient_needs: string[];
  other_zones: boolean;
  lacks_doctor: boolean;
  likely_duplicates: string[];
  notes: { time: string; author: string; text: string }[];
  opened: string;
  opened_by: string;
  closed: string | null;
  assignments: Assignment[];
  shortfall: Record<string, number>;
}

export interface Signal extends Located {
  junction: string;
  name: string;
  at_m: number;
  eta_s: number;
  priority: Priority;
}

export interface Tunnel {
  id: string;
  vehicle: string;
  incident: string | null;
  status: "planned" | "running" | "no_route";
  error: string | null;
  eta_s: number | null;
  metres: number | null;
  geometry: Line;
  signals: Signal[];
}

export interface Obstruction extends Partial<Located> {
  radius_m?: number;
  street?: string;
  geometry?: { type: "LineString"; coordinates: Line } | { type: "Polygon"; coordinates: Line[] };
  speed_kph?: number;
  starts?: string;
  ends?: string;
  description?: string;
  one_way?: boolean;
  origin?: { feed: string };
}

export interface Obstacle {
  id: string;
  active: boolean;
  obstruction: Obstruction;
  lines: Line[];
}

export interface Entry {
  id: string;
  time: string;
  type: string;
  incident: string | null;
  text: string;
}

export interface Board {
  time: string;
  map: string;
  vehicles: Vehicle[];
  incidents: Incident[];
  emergencies: Emergency[];
  tunnels: Tunnel[];
  obstacles: Obstacle[];
  signals: { junction: string; lights: Record<string, Light> }[];
  alerts: { kind: string; about: string; text: string }[];
  recent: Entry[];
}
