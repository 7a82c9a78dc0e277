/** The same signs stand on the map, in the lists and in the legend. Each has a shape of its own. */

import type { Priority } from "../api/types.ts";
import { h } from "../shell/element.ts";
import { icon } from "./icons.ts";
import "./badges.css";

const KNOWN_TYPES = ["ambulance", "fire", "police"] as const;

export function vehicleBadge(type: string, busy = true): HTMLElement {
  const look = KNOWN_TYPES.find((known) => known === type) ?? "other";
  const attributes = { class: "badge vehicle-badge", role: "img", "aria-label": type };
  return h("span", { ...attributes, "data-type": look, "data-idle": !busy && "" }, icon(look));
}

export function urgencyBadge(urgency: number): HTMLElement {
  const attributes = { class: "badge urgency", role: "img", "aria-label": `Urgency ${urgency}` };
  return h("span", { ...attributes, "data-urgency": urgency }, String(urgency));
}

export function priorityBadge(priority: Priority): HTMLElement {
  return h(
    "span",
    { class: "badge priority", "data-priority": priority },
    priority === "granted" && icon("tick"),
    priority === "requested" && icon("waiting"),
  );
}

export function obstacleBadge(closed: boolean): HTMLElement {
  const attributes = { class: "badge obstacle", "data-slowed": !closed && "" };
  return h("span", attributes, icon(closed ? "bar" : "slow"));
}
