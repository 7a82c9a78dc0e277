/** One description of each kind of record. Its table and its form both follow from it. */

import type { Me, Privilege } from "../api/people.ts";
import { label } from "../shell/wording.ts";
import { may } from "../ui/page.tsx";

export type KindName =
  "department" | "role" | "user" | "vehicle_type" | "vehicle" | "facility" | "zone";
export type Values = Record<string, unknown>;
export type Stored = Values & { id: string };
export type Option = [value: string, label: string];

export interface Entry {
  key: string;
  label: string;
  /** A `place` sets `lat` and `lon`, whatever its key. */
  input: "text" | "number" | "words" | "flag" | "one" | "many" | "place" | "area" | "line";
  /** What `one` and `many` choose from: fixed options, or the records of a kind. */
  from?: Option[] | KindName;
  required?: boolean;
  hint?: string;
  /** Left out of the table. */
  formOnly?: boolean;
  when?(values: Values): boolean;
}

export interface Kind {
  title: string;
  noun: string;
  about: string;
  route: string;
  idLabel?: string;
  /** Any one of them will do. */
  changedWith: Privilege[];
  /** Unless it is given, the same. */
  readWith?: Privilege[];
  /** A department has its own, and its head sees only those. */
  departmental?: boolean;
  /** The record that the site never lets go of. */
  fixed?: string;
  entries: Entry[];
  defaults?: Values;
  /** For a route that answers with more than the record. */
  recordOf?(answer: Stored): Stored;
}

export const PICTURE: Privilege[] = ["requests", "planned_tunnels", "obstacles", "vehicles", "map"];
const SHARED: Privilege[] = [...PICTURE, "users"];

export const PRIVILEGES: Record<Privilege, string> = {
  requests: "Incidents and emergencies",
  planned_tunnels: "Planned tunnels",
  obstacles: "Obstacles and traffic",
  vehicles: "Vehicles and their keys",
  map: "Map, zones and roadside keys",
  users: "Users, roles and departments",
  logs: "Logs",
  statistics: "Statistics",
  alarms: "Raising alarms from outside",
};

export function options(...values: string[]): Option[] {
  return values.map((value) => [value, label(value)]);
}

const NAME: Entry = { key: "name", label: "Name", input: "text" };
const STATION: Entry = { key: "station", label: "Station", input: "one", from: "facility" };
const DEPARTMENT: Entry = {
  key: "department",
  label: "Department",
  input: "one",
  from: "department",
};
const CAPABILITIES: Entry = { key: "capabilities", label: "Capabilities", input: "words" };

export const KINDS: Record<KindName, Kind> = {
  user: {
    title: "Users",
    noun: "user",
    about: "Who can sign in. A new user needs a password, which you set under Access.",
    route: "/users",
    idLabel: "User name",
    changedWith: ["users"],
    departmental: true,
    fixed: "admin",
    entries: [
      NAME,
      { key: "roles", label: "Roles", input: "many", from: "role" },
      { ...DEPARTMENT, hint: "They manage only what belongs to it." },
      { key: "vehicle", label: "Crew of", input: "one", from: "vehicle" },
      { key: "facility", label: "Staff of", input: "one", from: "facility" },
    ],
  },
  role: {
    title: "Roles",
    noun: "role",
    about: "Sets of privileges. You can grant only those that you hold.",
    route: "/roles",
    changedWith: ["users"],
    fixed: "administrator",
    entries: [
      { key: "privileges", label: "Privileges", input: "many", from: Object.entries(PRIVILEGES) },
    ],
  },
  department: {
    title: "Departments",
    noun: "department",
    about: "Each has users, vehicles and facilities that its own head manages.",
    route: "/departments",
    changedWith: ["users"],
    readWith: SHARED,
    entries: [NAME],
  },
  vehicle: {
    title: "Vehicles",
    noun: "vehicle",
    about: "The fleet. A vehicle reports through an agent with a key, or through a phone.",
    route: "/vehicles",
    idLabel: "Call sign",
    changedWith: ["vehicles"],
    readWith: PICTURE,
    departmental: true,
    entries: [
      NAME,
      { key: "type", label: "Type", input: "one", from: "vehicle_type", required: true },
      STATION,
      DEPARTMENT,
      { ...CAPABILITIES, hint: "Beside those of its type, with commas between them." },
    ],
    recordOf: ({ id, type, name, station, department, capabilities }) => ({
      id,
      type,
      name: name === id ? "" : name, // The answer has the call sign in place of no name.
      station,
      department,
      capabilities,
    }),
  },
  vehicle_type: {
    title: "Vehicle types",
    noun: "vehicle type",
    about: "What an incident can ask for.",
    route: "/vehicle-types",
    changedWith: ["vehicles"],
    readWith: SHARED,
    entries: [
      { key: "symbol", label: "Symbol", input: "text", hint: "Up to 8 characters." },
      { ...CAPABILITIES, hint: "With commas between them. Dispatch knows transport and doctor." },
    ],
  },
  facility: {
    title: "Facilities",
    noun: "facility",
    about: "Stations, hospitals, police posts, civil offices and workshops.",
    route: "/facilities",
    changedWith: ["map", "vehicles"],
    readWith: SHARED,
    departmental: true,
    defaults: { takes_patients: true },
    entries: [
      NAME,
      {
        key: "type",
        label: "Type",
        input: "one",
        from: options(
          "ambulance_station",
          "fire_station",
          "police",
          "hospital",
          "civil_office",
          "workshop",
        ),
        required: true,
      },
      {
        key: "takes_patients",
        label: "Takes emergency patients",
        input: "flag",
        formOnly: true,
        when: ({ type }) => type === "hospital",
      },
      { key: "address", label: "Address", input: "text" },
      { key: "phone", label: "Phone", input: "text" },
      {
        key: "services",
        label: "Services",
        input: "words",
        hint: "With commas between them.",
        formOnly: true,
      },
      DEPARTMENT,
      { key: "place", label: "Place", input: "place", required: true, formOnly: true },
    ],
  },
  zone: {
    title: "Zones",
    noun: "zone",
    about: "The area that each station answers for.",
    route: "/zones",
    changedWith: ["map"],
    readWith: SHARED,
    entries: [
      NAME,
      { ...STATION, required: true },
      { key: "geometry", label: "Outline", input: "area", required: true, formOnly: true },
    ],
  },
};

export function manages(me: Me, name: KindName): boolean {
  const kind = KINDS[name];
  return may(me, ...kind.changedWith) && (!me.user.department || Boolean(kind.departmental));
}
