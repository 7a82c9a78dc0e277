/** What stands on the map. The lists have a button for each, so these stay out of the tab order. */

import type { ComponentChildren } from "preact";
import type { Emergency } from "../../api/emergencies.ts";
import type { Board, Incident, Line, LonLat, Obstacle, Tunnel, Vehicle } from "../../api/types.ts";
import { words } from "../../shell/wording.ts";
import {
  AlarmSign,
  ObstacleSign,
  PrioritySign,
  UrgencySign,
  VehicleSign,
} from "../../theme/signs.tsx";
import { alarmTitle, incidentTitle, obstacleText } from "../descriptions.ts";
import type { Subject } from "../subject.ts";
import type { Pin } from "./markers.ts";
import { along } from "./paths.ts";
import "./pins.css";

export interface Hands {
  selected: Subject | undefined;
  open(subject: Subject): void;
  /** Missing for a user who may not assign. */
  drag?(start: MouseEvent, vehicle: string): void;
}

export type Placed<Thing> = Thing & { lat: number; lon: number };

export function isPlaced<Thing extends { lat: number | null; lon: number | null }>(
  thing: Thing,
): thing is Placed<Thing> {
  return thing.lat !== null && thing.lon !== null;
}

export function vehiclePins(
  vehicles: Placed<Vehicle>[],
  board: Board,
  driven: Map<string, Line>,
  hands: Hands,
): Pin[] {
  const tunnels = new Map(board.tunnels.map((tunnel) => [tunnel.vehicle, tunnel]));
  return vehicles.map((vehicle) => ({
    key: `vehicle:${vehicle.id}`,
    at: [vehicle.lon, vehicle.lat],
    content: <VehiclePin vehicle={vehicle} tunnel={tunnels.get(vehicle.id)} hands={hands} />,
    headingDeg: vehicle.heading_deg ?? undefined,
    via: driven.get(vehicle.id),
  }));
}

function VehiclePin({
  vehicle,
  tunnel,
  hands,
}: {
  vehicle: Vehicle;
  tunnel?: Tunnel;
  hands: Hands;
}) {
  const { id, type, status, heading_deg, speed_mps, stale, incident } = vehicle;
  const blocked = tunnel?.status === "no_route";
  const isPlain = blocked || ["available", "en_route", "transporting"].includes(status);
  return (
    <PinButton
      look="vehicle"
      subject={`vehicle:${id}`}
      title={`${id}, ${type}, ${words(status)}${stale ? ", stale position" : ""}`}
      hands={hands}
      data-stale={stale ? "" : undefined}
      data-eastbound={heading_deg !== null && heading_deg < 180 ? "" : undefined}
      onMouseDown={(event) => hands.drag?.(event, id)}
    >
      {heading_deg !== null && speed_mps !== 0 && <span class="heading" />}
      <VehicleSign type={type} busy={incident !== null} />
      <span class="tag">
        {id}
        {!isPlain && <i>{words(status)}</i>}
        {/* From afar the vehicle covers its next signal, so its tag carries the news. */}
        {tunnel?.signals[0]?.priority === "granted" && <i class="granted">green ahead</i>}
        {stale && <i class="stale">stale</i>}
        {blocked && <i class="fault">no route</i>}
      </span>
    </PinButton>
  );
}

export function incidentPin(incident: Incident, hands: Hands): Pin {
  const { id, lon, lat, urgency, shortfall } = incident;
  const title = `${incidentTitle(incident)}, urgency ${urgency}`;
  const content = (
    <PinButton
      look="scene"
      subject={`incident:${id}`}
      title={title}
      hands={hands}
      data-incident={id}
    >
      <UrgencySign urgency={urgency} />
      <span class="tag">
        {id}
        {Object.keys(shortfall).length > 0 && <i class="fault">short of units</i>}
      </span>
    </PinButton>
  );
  return { key: `incident:${id}`, at: [lon, lat], content };
}

export function alarmPin(alarm: Placed<Emergency>, hands: Hands): Pin {
  const content = (
    <PinButton look="alarm" subject={`alarm:${alarm.id}`} title={alarmTitle(alarm)} hands={hands}>
      <AlarmSign taken={alarm.taken !== null} />
      <span class="tag">
        {alarm.id}
        {!alarm.taken && <i class="fault">not taken</i>}
      </span>
    </PinButton>
  );
  return { key: `alarm:${alarm.id}`, at: [alarm.lon, alarm.lat], content };
}

/** The sign is all that shows of a closure at one point, whose line has no length. */
export function obstaclePins(obstacle: Obstacle, hands: Hands): Pin[] {
  const { id, lines, active, obstruction } = obstacle;
  const at = along(lines[lines.length >> 1] ?? [], 0.5);
  const content = (
    <PinButton look="block" subject={`obstacle:${id}`} title={obstacleText(obstacle)} hands={hands}>
      <ObstacleSign closed={!obstruction.speed_kph} />
      {!active && (
        <span class="tag">
          {id} <i>later</i>
        </span>
      )}
    </PinButton>
  );
  return at ? [{ key: `obstacle:${id}`, at, content }] : [];
}

export function signalPins(tunnel: Tunnel): Pin[] {
  return tunnel.signals.map(({ junction, at_m, name, lat, lon, priority }) => ({
    key: `signal:${tunnel.id}:${junction}:${at_m}`,
    at: [lon, lat] as LonLat,
    content: (
      <span class="pin signal" data-priority={priority} title={`${name}: ${priority}`}>
        <PrioritySign priority={priority} />
      </span>
    ),
  }));
}

interface ButtonProps {
  look: string;
  subject: Subject;
  title: string;
  hands: Hands;
  onMouseDown?(event: MouseEvent): void;
  children: ComponentChildren;
}

function PinButton({ look, subject, hands, ...rest }: ButtonProps) {
  return (
    <button
      type="button"
      class={`pin ${look}`}
      tabIndex={-1}
      aria-current={subject === hands.selected || undefined}
      onClick={() => hands.open(subject)}
      {...rest}
    />
  );
}
