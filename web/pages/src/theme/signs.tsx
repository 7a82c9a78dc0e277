/** The same signs stand on the map, in the lists and in the legend. Each has a shape of its own. */

import type { Priority } from "../api/types.ts";
import { Icon } from "../ui/icon.tsx";
import "./badges.css";

export const KNOWN_TYPES = ["ambulance", "fire", "police"] as const;

export function VehicleSign({ type, busy = true }: { type: string; busy?: boolean }) {
  const look = KNOWN_TYPES.find((known) => known === type) ?? "other";
  return (
    <span
      class="badge vehicle-badge"
      role="img"
      aria-label={type}
      data-type={look}
      data-idle={busy ? undefined : ""}
    >
      <Icon name={look} />
    </span>
  );
}

export function UrgencySign({ urgency }: { urgency: number }) {
  return (
    <span class="badge urgency" role="img" aria-label={`Urgency ${urgency}`} data-urgency={urgency}>
      {urgency}
    </span>
  );
}

export function PrioritySign({ priority }: { priority: Priority }) {
  return (
    <span class="badge priority" data-priority={priority}>
      {priority !== "planned" && <Icon name={priority === "granted" ? "tick" : "waiting"} />}
    </span>
  );
}

export function ObstacleSign({ closed }: { closed: boolean }) {
  return (
    <span class="badge obstacle" data-slowed={closed ? undefined : ""}>
      <Icon name={closed ? "bar" : "slow"} />
    </span>
  );
}

export function AlarmSign({ taken = false }: { taken?: boolean }) {
  return (
    <span class="badge alarm-badge" data-taken={taken ? "" : undefined}>
      <Icon name="bell" />
    </span>
  );
}
