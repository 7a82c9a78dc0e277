import { path } from "../../api/client.ts";
import type { Plan } from "../../api/control.ts";
import { distance, label } from "../../shell/wording.ts";
import { Facts } from "../../ui/facts.tsx";
import { useLive } from "../../ui/live.ts";
import { dayAndTime, dotted, stopName } from "../descriptions.ts";
import { useDesk, useFraming, useSketch } from "../desk.ts";
import { lonLat } from "../forms/place-field.tsx";
import { Order, Part, Warning } from "../parts.tsx";

interface Props {
  id: string;
  /** For a preview whose form is still there to go back to. */
  onRejected?(): void;
}

export function PlanPane({ id, onRejected }: Props) {
  const { open, may } = useDesk();
  const root = path`/plans/${id}`;
  const { data: plan, refusal } = useLive<Plan>(root, { everyMs: 3000 });
  useSketch(
    plan && {
      points: plan.stops.map(lonLat),
      route: plan.status === "running" ? [] : plan.geometry,
    },
  );
  useFraming(id, plan?.geometry ?? []);
  if (!plan) return <p class="quiet">{refusal || "Loading…"}</p>;
  const { status, vehicle, departure, metres, signals, reason, overlaps, stops } = plan;
  return (
    <>
      <Facts
        of={{
          Status: dotted(label(status), reason),
          Vehicle: vehicle,
          Departure: dayAndTime(departure),
          Route: `${distance(metres)}, ${signals.length} ${signals.length === 1 ? "signal" : "signals"}`,
        }}
      />
      {overlaps.length > 0 && (
        <Warning>It overlaps {overlaps.join(", ")}, for the same vehicle</Warning>
      )}
      <Part title="Stops">
        {stops.map((stop, index) => (
          <div key={index} class="row">
            <span class="spacer">
              {index + 1}. {stopName(stop)}
              <small>
                {dotted(
                  stop.reached
                    ? `Reached ${dayAndTime(stop.reached)}`
                    : stop.expected && `Expected ${dayAndTime(stop.expected)}`,
                  stop.latest && `latest ${dayAndTime(stop.latest)}`,
                )}
              </small>
            </span>
            {stop.latest && (
              <span class={`chip ${stop.late ? "stop" : "go"}`}>
                {stop.late ? "Late" : "In time"}
              </span>
            )}
          </div>
        ))}
      </Part>
      <div class="row" hidden={!may("planned_tunnels")}>
        {status === "preview" && (
          <>
            <Order to={`${root}/confirm`} look="primary" onDone={() => open(`plan:${id}`)}>
              Confirm
            </Order>
            <Order to={`${root}/reject`} onDone={onRejected}>
              {onRejected ? "Reject and change" : "Reject"}
            </Order>
          </>
        )}
        {["scheduled", "waiting", "running"].includes(status) && (
          <Order to={`${root}/cancel`} confirm="Cancel this transport?">
            Cancel the plan
          </Order>
        )}
      </div>
    </>
  );
}
