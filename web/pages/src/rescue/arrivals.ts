/** Alarms and patients as one list, and each as the map shows it. */

import type { Emergency } from "../api/emergencies.ts";
import type { Case, Patient } from "../api/missions.ts";
import type { Mark, Scene } from "../field/drawing.ts";
import { listed, minutes } from "../field/wording.ts";
import { clock, label } from "../shell/wording.ts";

export interface Arrival {
  id: string;
  title: string;
  line: string;
  state: string;
  asked: string;
  isAsked: boolean;
  isUrgent: boolean;
  alarm?: Case;
  patient?: Patient;
}

export function isExpected({ status, approach }: Patient): boolean {
  return status === "asked" || approach !== null;
}

/** Those that wait for an answer first, then the oldest. */
export function arrivals(cases: Case[], patients: Patient[]): Arrival[] {
  return [...cases.map(ofAlarm), ...patients.filter(isExpected).map(ofPatient)].sort(
    (a, b) => Number(b.isAsked) - Number(a.isAsked) || Date.parse(a.asked) - Date.parse(b.asked),
  );
}

function ofAlarm(alarm: Case): Arrival {
  const { id, asked, status, progress } = alarm.referral;
  return {
    id: `alarm ${id}`,
    title: `${label(alarm.type)} alarm`,
    line: listed(`${label(alarm.priority)} priority`, clock(asked)),
    state: status === "asked" ? "Answer" : label(progress.at(-1)?.stage ?? status),
    asked,
    isAsked: status === "asked",
    isUrgent: alarm.priority === "high",
    alarm,
  };
}

function ofPatient(patient: Patient): Arrival {
  const { enquiry, asked, status, eta_s, vehicle_status } = patient;
  const coming = eta_s === null ? "Accepted" : `In ${minutes(eta_s)}`;
  return {
    id: `patient ${enquiry}`,
    title: `Patient with ${patient.vehicle}`,
    line: listed(`Urgency ${patient.urgency}`, label(patient.indication), clock(asked)),
    state: status === "asked" ? "Answer" : vehicle_status === "at_hospital" ? "Here" : coming,
    asked,
    isAsked: status === "asked",
    isUrgent: patient.urgency === 1,
    patient,
  };
}

/** An alarm also shows the ambulance that is to bring its patient here. */
export function scene({ id, alarm, patient }: Arrival, patients: Patient[]): Scene {
  const reports = alarm?.reports ?? patient?.emergencies ?? [];
  const carried =
    patient ??
    patients.find((each) => each.approach && reports.some((r) => r.incident === each.incident));
  const marks = reports.flatMap(alarmMark);
  if (!carried) return { subject: id, route: [], marks };
  const { approach, vehicle, scene: where } = carried;
  if (where && !marks.length)
    marks.push({ ...where, id: "scene", kind: "scene", name: "The scene" });
  if (approach?.hospital) marks.push({ ...approach.hospital, id: "hospital", kind: "hospital" });
  if (approach && approach.lat !== null && approach.lon !== null) {
    const { lat, lon, heading_deg, stale } = approach;
    marks.push({ id: vehicle, kind: "vehicle", name: vehicle, lat, lon, heading_deg, stale });
  }
  return { subject: id, route: approach?.geometry ?? [], marks };
}

function alarmMark({ id, lat, lon }: Emergency): Mark[] {
  return lat === null || lon === null ? [] : [{ id, kind: "scene", name: `Alarm ${id}`, lat, lon }];
}
