/** As in web/emergencies.py and web/onboard.py. */

export type PublicType = "accident" | "medical" | "criminal" | "civil" | "mechanical";
export type AlarmType = PublicType | "crew" | "unknown";
export type AlarmPriority = "high" | "medium" | "low";
export type Stage = "on_the_way" | "on_scene" | "done";
export type Ending = "resolved" | "false_alarm" | "withdrawn" | "test";

export interface Recipient {
  kind: "facility" | "vehicle";
  id: string;
}

export interface Particulars {
  member?: string;
  heart?: "high" | "low" | "stopped";
  bpm?: number;
  registration?: string;
  vin?: string;
  owner?: string;
  phone?: string;
  occupants?: number;
  description?: string;
  contacts?: { name?: string; phone?: string; email?: string }[];
}

export interface Photo {
  number: number;
  camera: string;
}

export interface Referral {
  id: string;
  to: Recipient;
  name: string;
  role: string | null;
  travel_s: number | null;
  distance_m: number | null;
  by_operator: boolean;
  asked: string;
  status: "asked" | "accepted" | "refused" | "unanswered" | "withdrawn";
  answered: string | null;
  team: string;
  reason: string;
  progress: { time: string; stage: Stage; note: string | null }[];
}

export interface Emergency {
  id: string;
  type: AlarmType;
  priority: AlarmPriority;
  trigger: string;
  sensor: string;
  blocks_road: boolean;
  form: string;
  source: string;
  vehicle: string | null;
  via: string | null;
  raised: string;
  received: string;
  lat: number | null;
  lon: number | null;
  accuracy_m: number | null;
  position_source: string | null;
  position_age_s: number | null;
  flaws: string[];
  particulars: Particulars;
  photos: Photo[];
  joined: string | null;
  incident: string | null;
  referrals: Referral[];
  coming: { name: string; team: string; stage: Stage | null; eta_s: number | null }[];
  notices: { news: string; to: string; outcome: "sent" | "retrying" | "failed"; cause: string }[];
  taken: string | null;
  taken_by: string | null;
  closed: string | null;
  outcome: Ending | null;
  forgotten: boolean;
}

export interface Onboard {
  vehicle: string;
  unit: string | null;
  reachable: boolean | null;
  heard: string | null;
  peers: Record<string, boolean>;
  checks: { device: string; fault: string | null }[];
  checked: string | null;
  readings: {
    speed_mps?: number;
    heading_deg?: number;
    inside_c?: number;
    outside_c?: number;
    humidity_percent?: number;
  };
  crew: {
    members: { name: string; bpm: number | null }[];
    peripherals: { device: string; kind: "strap" | "handset"; member: number | null }[];
  };
  read: string | null;
  unreadable: string | null;
}
