import type { Board, Entry, Obstacle, Vehicle } from "../../api/types.ts";
import { byId, h } from "../../shell/element.ts";
import { patch } from "../../shell/patch.ts";
import { clock, label, since } from "../../shell/wording.ts";
import { obstacleBadge, vehicleBadge } from "../../theme/badges.ts";
import { obstacleText } from "../descriptions.ts";
import { picks, type Subject } from "../subject.ts";
import { fault, incidentCard } from "./incidents.ts";
import "./panel.css";

export function showPanel(board: Board, selected: Subject | undefined): void {
  const incidents = board.incidents
    .toSorted((a, b) => a.urgency - b.urgency || Date.parse(a.opened) - Date.parse(b.opened))
    .map((incident) => incidentCard(incident, board, selected));
  const alerts = board.alerts.map(({ kind, about, text }) =>
    h("li", { "data-key": `${kind} ${about}` }, fault(text)),
  );
  const obstacles = board.obstacles.map((obstacle) => obstacleRow(obstacle, selected));
  const fleet = board.vehicles.map((vehicle) => vehicleRow(vehicle, board.time, selected));
  const available = board.vehicles.filter((vehicle) => vehicle.status === "available").length;
  const open = new Set(board.incidents.map((incident) => incident.id));
  const events = board.recent.toReversed().map((entry) => eventRow(entry, open));

  patch(byId("panel"), [
    ...(alerts.length ? [section("alerts", "Alerts", "", alerts)] : []),
    section("incidents", "Incidents", `${incidents.length} open`, incidents),
    ...(obstacles.length ? [section("obstacles", "Obstacles", "", obstacles)] : []),
    section("fleet", "Fleet", `${available} of ${fleet.length} available`, fleet),
    section("events", "Recent events", "", events),
  ]);
}

function section(id: string, title: string, summary: string, items: HTMLElement[]): HTMLElement {
  return h(
    "section",
    { id, "data-key": id, "aria-label": title },
    h("h2", {}, title, h("span", { class: "quiet" }, summary)),
    items.length ? h("ul", {}, ...items) : h("p", { class: "none quiet" }, "None."),
  );
}

function vehicleRow(vehicle: Vehicle, now: string, selected: Subject | undefined): HTMLElement {
  const { id, type, name, status, incident, stale, fix_time } = vehicle;
  return h(
    "li",
    { "data-key": id },
    h(
      "button",
      { class: "row", title: name, ...picks(`vehicle:${id}`, selected) },
      vehicleBadge(type, incident !== null),
      h("b", {}, id),
      h(
        "span",
        { class: incident ? "" : "quiet" },
        incident ? `${label(status)} · ${incident}` : label(status),
        stale && fix_time && h("small", { class: "stale" }, `Stale: ${since(fix_time, now)} old`),
      ),
    ),
  );
}

function obstacleRow(obstacle: Obstacle, selected: Subject | undefined): HTMLElement {
  return h(
    "li",
    { "data-key": obstacle.id },
    h(
      "button",
      { class: "row", ...picks(`obstacle:${obstacle.id}`, selected) },
      obstacleBadge(!obstacle.obstruction.speed_kph),
      h("b", {}, obstacle.id),
      h("span", {}, obstacleText(obstacle)),
    ),
  );
}

function eventRow({ id, time, incident, text }: Entry, open: Set<string>): HTMLElement {
  const content = [h("time", { class: "quiet" }, clock(time)), h("span", {}, text)];
  const row =
    incident && open.has(incident)
      ? h("button", { class: "row", ...picks(`incident:${incident}`) }, ...content)
      : h("p", { class: "row" }, ...content);
  return h("li", { "data-key": id }, row);
}
