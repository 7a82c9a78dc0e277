import type { Assignment, Tunnel } from "../../api/types.ts";
import { distance, duration, label } from "../../shell/wording.ts";
import { PrioritySign, VehicleSign } from "../../theme/signs.tsx";
import { dotted, isActive, TO_HOSPITAL } from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { dragVehicle } from "../dragging.ts";
import { Picker, Warning } from "../parts.tsx";

/** One vehicle on an incident: how far it has got, and the signals ahead of it. */
export function Unit({ sent, mostSignals }: { sent: Assignment; mostSignals: number }) {
  const { board, may, assign } = useDesk();
  const { vehicle, status, destination, silent } = sent;
  const tunnel = isActive(sent)
    ? board.tunnels.find((each) => each.vehicle === vehicle)
    : undefined;
  const type = board.vehicles.find(({ id }) => id === vehicle)?.type ?? "vehicle";
  return (
    <div class="unit">
      <Picker
        subject={`vehicle:${vehicle}`}
        onMouseDown={(event) => may("requests") && dragVehicle(event, vehicle, assign)}
      >
        <VehicleSign type={type} busy={isActive(sent)} />
        <b>{vehicle}</b>
        <span>
          {dotted(
            label(status),
            tunnel?.metres != null && distance(tunnel.metres),
            silent && "silent",
          )}
          {destination && TO_HOSPITAL.includes(status) && <small>To {destination.name}</small>}
        </span>
        {tunnel?.eta_s != null && <b class="figure">ETA {duration(tunnel.eta_s)}</b>}
      </Picker>
      {tunnel && <Ahead tunnel={tunnel} mostSignals={mostSignals} />}
    </div>
  );
}

export function Ahead({ tunnel, mostSignals }: { tunnel: Tunnel; mostSignals: number }) {
  if (tunnel.status === "no_route") return <Warning>{label(tunnel.error ?? "no route")}</Warning>;
  return (
    <ol class="signals" aria-label="Next signals">
      {tunnel.signals.slice(0, mostSignals).map(({ junction, at_m, name, priority, eta_s }) => (
        <li key={`${junction} ${at_m}`} data-priority={priority}>
          <PrioritySign priority={priority} />
          <span class="gist" title={name}>
            {name}
          </span>
          <span class="figure quiet">{duration(eta_s)}</span>
          <span class="state">{label(priority)}</span>
        </li>
      ))}
    </ol>
  );
}
