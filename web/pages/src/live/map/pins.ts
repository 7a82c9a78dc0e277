/** What stands on the map. The panel has a button for each, so these stay out of the tab order. */

import type { Board, Incident, Line, Obstacle, Tunnel, Vehicle } from "../../api/types.ts";
import { type Child, h } from "../../shell/element.ts";
import { words } from "../../shell/wording.ts";
import { obstacleBadge, priorityBadge, urgencyBadge, vehicleBadge } from "../../theme/badges.ts";
import { incidentTitle, obstacleText } from "../descriptions.ts";
import { picks, type Subject } from "../subject.ts";
import type { Pin } from "./markers.ts";
import { along } from "./paths.ts";
import "./pins.css";

export function pins(board: Board, driven: Map<string, Line>, selected?: Subject): Pin[] {
  const tunnels = new Map(board.tunnels.map((tunnel) => [tunnel.vehicle, tunnel]));
  return [
    ...board.tunnels.flatMap(signalPins),
    ...board.obstacles.flatMap((obstacle) => obstaclePin(obstacle, selected) ?? []),
    ...board.incidents.map((incident) => incidentPin(incident, selected)),
    ...board.vehicles.flatMap((vehicle) => {
      const pin = vehiclePin(vehicle, tunnels.get(vehicle.id), selected);
      return pin ? { ...pin, via: driven.get(vehicle.id) } : [];
    }),
  ];
}

function vehiclePin(vehicle: Vehicle, tunnel?: Tunnel, selected?: Subject): Pin | undefined {
  const { id, type, status, lat, lon, heading_deg, speed_mps, stale, incident } = vehicle;
  if (lat === null || lon === null) return undefined;
  const subject: Subject = `vehicle:${id}`;
  const blocked = tunnel?.status === "no_route";
  // From afar the vehicle covers its next signal, so its tag carries the news.
  const granted = tunnel?.signals[0]?.priority === "granted";
  const content = button(
    "vehicle",
    subject,
    selected,
    `${id}, ${type}, ${words(status)}${stale ? ", stale position" : ""}`,
    heading_deg !== null && speed_mps !== 0 && h("span", { class: "heading", "data-key": "ahead" }),
    vehicleBadge(type, incident !== null),
    tag(
      id,
      !blocked &&
        !["available", "en_route", "transporting"].includes(status) &&
        h("i", {}, words(status)),
      granted && h("i", { class: "granted" }, "green ahead"),
      stale && h("i", { class: "stale" }, "stale"),
      blocked && h("i", { class: "fault" }, "no route"),
    ),
  );
  content.dataset.status = status;
  content.toggleAttribute("data-stale", stale);
  content.toggleAttribute("data-eastbound", heading_deg !== null && heading_deg < 180);
  return { key: subject, at: [lon, lat], content, headingDeg: heading_deg ?? undefined };
}

function incidentPin(incident: Incident, selected?: Subject): Pin {
  const subject: Subject = `incident:${incident.id}`;
  const short = Object.keys(incident.shortfall).length > 0;
  const content = button(
    "scene",
    subject,
    selected,
    `${incidentTitle(incident)}, urgency ${incident.urgency}`,
    urgencyBadge(incident.urgency),
    tag(incident.id, short && h("i", { class: "fault" }, "short of units")),
  );
  return { key: subject, at: [incident.lon, incident.lat], content };
}

/** The sign is all that shows of a closure at one point, whose line has no length. */
function obstaclePin(obstacle: Obstacle, selected?: Subject): Pin | undefined {
  const at = along(obstacle.lines[obstacle.lines.length >> 1] ?? [], 0.5);
  const subject: Subject = `obstacle:${obstacle.id}`;
  const content = button(
    "block",
    subject,
    selected,
    obstacleText(obstacle),
    obstacleBadge(!obstacle.obstruction.speed_kph),
    !obstacle.active && tag(obstacle.id, h("i", {}, "later")),
  );
  return at && { key: subject, at, content };
}

function signalPins(tunnel: Tunnel): Pin[] {
  return tunnel.signals.map(({ junction, at_m, name, lat, lon, priority }) => ({
    key: `signal:${tunnel.id}:${junction}:${at_m}`,
    at: [lon, lat],
    content: h(
      "span",
      { class: "pin signal", "data-priority": priority, title: `${name}: ${priority}` },
      priorityBadge(priority),
    ),
  }));
}

function button(
  look: string,
  subject: Subject,
  selected: Subject | undefined,
  title: string,
  ...children: Child[]
): HTMLElement {
  const attributes = { class: `pin ${look}`, tabindex: -1, title, "aria-label": title };
  return h("button", { ...attributes, ...picks(subject, selected) }, ...children);
}

function tag(...children: Child[]): HTMLElement {
  return h("span", { class: "tag" }, ...children);
}
