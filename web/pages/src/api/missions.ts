/** As in web/cases.py, web/api/missions.py and web/api/referrals.py. */

import type { AlarmPriority, AlarmType, Emergency, Ending, Referral } from "./emergencies.ts";
import type { Line, Located, Signal, Vehicle } from "./types.ts";

export interface Turn extends Located {
  at_m: number;
  direction:
    | `${"" | "sharp_" | "keep_"}${"left" | "right"}`
    | "turn_round"
    | "roundabout"
    | "arrive";
  street: string;
  exit: number | null;
  clockwise: boolean | null;
}

export type SignalAhead = Signal & { outcome: string | null };

export interface Guidance {
  route: string;
  at_m: number;
  geometry: Line;
  turns: Turn[];
  signals: SignalAhead[];
  eta_s: number | null;
  error: string | null;
  crossings: { junction: string; other_vehicle: string; goes_first: boolean }[];
}

export interface Briefing extends Located {
  mission: string;
  status: string;
  incident: string;
  urgency: number;
  indication: string;
  address: string;
  details: {
    description?: string;
    floor?: string;
    caller?: string;
    phone?: string;
    patient_name?: string;
    patient_age?: number;
  };
  notes: { time: string; author: string; text: string }[];
  phone: string | null;
  hospital: (Located & { name: string; phone: string; address: string }) | null;
  silent: boolean;
  carries_patients: boolean;
  condition: string | null;
  return_asked: boolean;
  guidance: Guidance | null;
}

export interface Orders {
  briefing: Briefing | null;
  transport: Guidance | null;
  emergencies: Emergency[];
  vehicle: Vehicle;
  time: string;
}

export interface Patient {
  enquiry: string;
  status: Referral["status"];
  asked: string;
  reason: string;
  incident: string;
  vehicle: string;
  vehicle_status: string | null;
  urgency: number;
  indication: string;
  patient_needs: string[];
  patient_age: number | null;
  patient_name: string | null;
  condition: string | null;
  phone: string | null;
  travel_s: number | null;
  eta_s: number | null;
  scene: Located | null;
  approach: {
    lat: number | null;
    lon: number | null;
    heading_deg: number | null;
    stale: boolean;
    geometry: Line;
    eta_s: number | null;
    hospital: (Located & { name: string }) | null;
  } | null;
  emergencies: Emergency[];
}

export interface Case {
  referral: Referral;
  emergency: string;
  type: AlarmType;
  priority: AlarmPriority;
  outcome: Ending | null;
  reports: Emergency[];
}

export interface Capacity {
  facility: string;
  name: string;
  accepting: boolean;
  free: number | null;
}

export function isOpen({ referral, outcome }: Case): boolean {
  const stands = referral.status === "asked" || referral.status === "accepted";
  return stands && !outcome && referral.progress.at(-1)?.stage !== "done";
}
