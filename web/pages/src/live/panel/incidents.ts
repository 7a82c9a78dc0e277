import type { Assignment, Board, Incident, Signal, Tunnel } from "../../api/types.ts";
import { h } from "../../shell/element.ts";
import { distance, duration, label, since, words } from "../../shell/wording.ts";
import { priorityBadge, urgencyBadge, vehicleBadge } from "../../theme/badges.ts";
import { icon } from "../../theme/icons.ts";
import { incidentTitle } from "../descriptions.ts";
import { picks, type Subject } from "../subject.ts";
import "./incidents.css";

const NEXT_SIGNALS = 2;
const TO_THE_SCENE = new Set(["assigned", "accepted", "en_route"]);
const FROM_THE_SCENE = new Set(["on_scene", "loading", "transporting", "at_hospital"]);

/** The selected incident lists all its signals, and the units that were not in the running. */
export function incidentCard(incident: Incident, board: Board, selected?: Subject): HTMLElement {
  const { id, address, lat, lon, urgency, opened, assignments, shortfall } = incident;
  const subject: Subject = `incident:${id}`;
  const place = address || `${lat.toFixed(5)}, ${lon.toFixed(5)}`;
  return h(
    "li",
    { class: "incident", "data-key": id },
    h(
      "button",
      { class: "row call", ...picks(subject, selected) },
      urgencyBadge(urgency),
      h("span", {}, h("b", {}, incidentTitle(incident)), h("small", {}, `${id} · ${place}`)),
      h("small", { class: "figure" }, `${since(opened, board.time)} ago`),
    ),
    ...Object.entries(shortfall).map(([type, missing]) => fault(`Short of ${missing} ${type}`)),
    ...assignments.map((assignment) => unit(assignment, incident, board, subject === selected)),
  );
}

function unit(sent: Assignment, incident: Incident, board: Board, inFull: boolean): HTMLElement {
  const onItsWay = TO_THE_SCENE.has(sent.status);
  const active = onItsWay || FROM_THE_SCENE.has(sent.status);
  const tunnel = active ? board.tunnels.find((t) => t.vehicle === sent.vehicle) : undefined;
  const type = board.vehicles.find((vehicle) => vehicle.id === sent.vehicle)?.type ?? "vehicle";
  const bound = sent.destination;
  const left = tunnel?.metres == null ? "" : ` · ${distance(tunnel.metres)}`;
  return h(
    "div",
    { class: "unit", "data-key": sent.mission },
    h(
      "button",
      { class: "row", ...picks(`vehicle:${sent.vehicle}`) },
      vehicleBadge(type, active),
      h("b", {}, sent.vehicle),
      h("span", {}, label(sent.status) + left),
      tunnel?.eta_s != null && h("b", { class: "figure" }, `ETA ${duration(tunnel.eta_s)}`),
    ),
    tunnel?.status === "no_route" && fault(label(tunnel.error ?? "no route")),
    tunnel && nextSignals(tunnel, inFull),
    active && !onItsWay && bound && h("small", { class: "why" }, `To ${bound.name}`),
    (onItsWay || inFull) && h("small", { class: "why" }, whyChosen(sent, incident, inFull)),
  );
}

function nextSignals({ signals }: Tunnel, inFull: boolean): HTMLElement {
  const shown = inFull ? signals : signals.slice(0, NEXT_SIGNALS);
  return h("ol", { class: "signals", "aria-label": "Next signals" }, ...shown.map(signalRow));
}

function signalRow({ name, priority, eta_s }: Signal): HTMLElement {
  return h(
    "li",
    { "data-priority": priority },
    priorityBadge(priority),
    h("span", { class: "name", title: name }, name),
    h("span", { class: "figure quiet" }, duration(eta_s)),
    h("span", { class: "state" }, label(priority)),
  );
}

function whyChosen(sent: Assignment, incident: Incident, inFull: boolean): string {
  const { vehicle, eta_s, reasons } = sent;
  if (reasons.named || eta_s === null) return "Named by the operator";
  const allSent = new Set(incident.assignments.map((assignment) => assignment.vehicle));
  const rivals = reasons.fastest
    .filter((option) => !allSent.has(option.vehicle))
    .map((o) => `${o.vehicle} at ${duration(o.eta_s)}${o.stale ? " (stale)" : ""}`);
  const leftOut = Object.entries(reasons.left_out).map(([cause, n]) => `${n} ${words(cause)}`);
  const rank = reasons.fastest[0]?.vehicle === vehicle ? "Fastest" : "Next fastest";
  const chosen = `${rank} at ${duration(eta_s)}`;
  const next = rivals.length ? `then ${inFull ? rivals.join(", ") : rivals[0]}` : "no other timed";
  const rest = inFull && leftOut.length ? `. Left out: ${leftOut.join(", ")}` : "";
  return `${chosen}, ${next}${rest}`;
}

export function fault(text: string): HTMLElement {
  return h("p", { class: "fault" }, icon("warning"), text);
}
