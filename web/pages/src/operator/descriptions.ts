/** Words that the lists, the pane and the map share. */

import type { Emergency } from "../api/emergencies.ts";
import type { Assignment, Incident, Located, Obstacle } from "../api/types.ts";
import { label, words } from "../shell/wording.ts";

export const TO_THE_SCENE = ["assigned", "accepted", "en_route"];
export const TO_HOSPITAL = ["loading", "transporting", "at_hospital"];

const DAY_AND_TIME = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  hourCycle: "h23",
});

export function isActive({ status }: Assignment): boolean {
  return [...TO_THE_SCENE, "on_scene", ...TO_HOSPITAL].includes(status);
}

export function incidentTitle({ id, indication, description }: Incident): string {
  return indication || description || `Incident ${id}`;
}

export function alarmTitle({ type, vehicle }: Emergency): string {
  return `${type === "unknown" ? "Alarm" : `${label(type)} alarm`}${vehicle ? ` from ${vehicle}` : ""}`;
}

export function obstacleText({
  active,
  obstruction,
}: Pick<Obstacle, "active" | "obstruction">): string {
  const effect = obstruction.speed_kph ? `Slowed to ${obstruction.speed_kph} km/h` : "Road closed";
  return dotted(effect, !active && "not yet in force", obstruction.street, obstruction.description);
}

export function coordinates({ lat, lon }: Located): string {
  return `${lat.toFixed(5)}, ${lon.toFixed(5)}`;
}

/** `{ on_call: 2 }` as "2 on call". */
export function counted(counts: Record<string, number>): string {
  return Object.entries(counts)
    .map(([name, count]) => `${count} ${words(name)}`)
    .join(", ");
}

export function dayAndTime(time: string): string {
  return DAY_AND_TIME.format(new Date(time));
}

export function dotted(...parts: (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join(" · ");
}

export function stopName(stop: Located & { name: string }): string {
  return stop.name || coordinates(stop);
}
