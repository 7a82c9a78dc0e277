/** The kinds of correction: their form, what it sends, and how each reads in a list. */

import type { Line, Located } from "../api/types.ts";
import { writePoint } from "./geometry.ts";
import { applicable } from "./inputs.tsx";
import { type Entry, type Option, options, type Values } from "./kinds.ts";

export interface Correction extends Partial<Located> {
  kind: keyof typeof CHANGES;
  street?: string;
  way?: number;
  name?: string;
  heading_deg?: number | null;
  line?: Line;
}

export const CHANGES = {
  close_street: "Close a street",
  rename_street: "Rename a street",
  set_direction: "Set a street's direction",
  add_street: "Add a street",
  add_signal: "Add a signal",
};

const COMPASS = [
  "north",
  "north-east",
  "east",
  "south-east",
  "south",
  "south-west",
  "west",
  "north-west",
];
const DIRECTIONS: Option[] = [
  ["both", "Both ways"],
  ...COMPASS.map((point, n): Option => [String(45 * n), `One way, heading ${point}`]),
];
const ROADS: Option[] = [
  ["block", "The block at a point"],
  ["street", "A whole street"],
  ["way", "An OpenStreetMap way"],
];

const is = (wanted: Correction["kind"]) => (values: Values) => values.kind === wanted;
const onRoad = ({ kind }: Values) =>
  Boolean(kind) && kind !== "add_street" && kind !== "add_signal";
const by = (road: string) => (values: Values) => onRoad(values) && values.road === road;

export const FIRST_VALUES: Values = { kind: "close_street", road: "block", highway: "residential" };
export const ENTRIES: Entry[] = [
  { key: "kind", label: "Change", input: "one", from: Object.entries(CHANGES), required: true },
  { key: "road", label: "Applies to", input: "one", from: ROADS, required: true, when: onRoad },
  {
    key: "street",
    label: "Street",
    input: "text",
    required: true,
    hint: "If several have this name, also set a place on the one that you mean.",
    when: by("street"),
  },
  { key: "way", label: "Way id", input: "number", required: true, when: by("way") },
  { key: "name", label: "New name", input: "text", required: true, when: is("rename_street") },
  {
    key: "direction",
    label: "Direction",
    input: "one",
    from: DIRECTIONS,
    required: true,
    when: is("set_direction"),
  },
  { key: "name", label: "Name", input: "text", when: is("add_street") },
  {
    key: "highway",
    label: "Class",
    input: "one",
    from: options("primary", "secondary", "tertiary", "residential", "service"),
    required: true,
    when: is("add_street"),
  },
  { key: "speed_kph", label: "Speed limit, km/h", input: "number", when: is("add_street") },
  { key: "one_way", label: "One way, as drawn", input: "flag", when: is("add_street") },
  { key: "line", label: "Course", input: "line", required: true, when: is("add_street") },
  { key: "place", label: "Place", input: "place", when: by("street") },
  {
    key: "place",
    label: "Place",
    input: "place",
    required: true,
    when: (values) => by("block")(values) || is("add_signal")(values),
  },
];

/** Only what the form now shows, and not what was typed for another kind. */
export function correctionOf(values: Values): Values {
  const keys = applicable(ENTRIES, values).flatMap(({ key }) =>
    key === "place" ? ["lat", "lon"] : key === "road" ? [] : [key],
  );
  const { direction, ...rest } = Object.fromEntries(keys.map((key) => [key, values[key]]));
  if (!direction) return rest;
  return { ...rest, heading_deg: direction === "both" ? null : Number(direction) };
}

export function whereOf({ street, way, line, lat, lon }: Correction): string {
  const [x = lon, y = lat] = line?.[0] ?? [];
  const point = typeof x === "number" && typeof y === "number" && writePoint({ lat: y, lon: x });
  return [street, way && `Way ${way}`, point].filter(Boolean).join(", at ");
}

export function detailOf({ kind, name, heading_deg }: Correction): string {
  if (kind !== "set_direction") return name ?? "";
  return typeof heading_deg === "number" ? `One way, heading ${heading_deg}°` : "Both ways";
}

export function describe(correction: Correction): string {
  const parts = [CHANGES[correction.kind], whereOf(correction), detailOf(correction)];
  return parts.filter(Boolean).join(" · ");
}
