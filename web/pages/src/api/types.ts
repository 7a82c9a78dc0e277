/** The answers of /api/v1 as far as the pages read them. `web/views.py` defines them. */

export type LonLat = [lon: number, lat: number];
export type Line = LonLat[];
export type Light = "green" | "yellow" | "red";
export type Priority = "planned" | "requested" | "granted";
export type FacilityKind = "hospital" | "ambulance_station" | "fire_station" | "police";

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
  facilities: (Located & { type: FacilityKind; name: string })[];
}

export interface Vehicle {
  id: string;
  type: string;
  name: string;
  status: string;
  lat: number | null;
  lon: number | null;
  speed_mps: number | null;
  heading_deg: number | null;
  fix_time: string | null;
  stale: boolean;
  incident: string | null;
  stretches: { probability: number; geometry: Line }[];
}

export interface Assignment {
  vehicle: string;
  mission: string;
  status: string;
  eta_s: number | null;
  destination: { name: string } | null;
  reasons: {
    fastest: { vehicle: string; eta_s: number; stale: boolean }[];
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
  opened: string;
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

export interface Obstacle {
  id: string;
  active: boolean;
  obstruction: { speed_kph?: number; description?: string };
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
  tunnels: Tunnel[];
  obstacles: Obstacle[];
  signals: { junction: string; lights: Record<string, Light> }[];
  alerts: { kind: string; about: string; text: string }[];
  recent: Entry[];
}
