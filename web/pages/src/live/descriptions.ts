/** Words that the panel and the map share. */

import type { Incident, Obstacle } from "../api/types.ts";

export function incidentTitle({ id, indication, description }: Incident): string {
  return indication || description || `Incident ${id}`;
}

export function obstacleText({ active, obstruction }: Obstacle): string {
  const effect = obstruction.speed_kph ? `Slowed to ${obstruction.speed_kph} km/h` : "Road closed";
  return [effect, !active && "not yet in force", obstruction.description]
    .filter(Boolean)
    .join(" · ");
}
