import { path } from "../../api/client.ts";
import type { Onboard } from "../../api/emergencies.ts";
import type { Vehicle } from "../../api/types.ts";
import { CallButton } from "../../calls/calls.tsx";
import { clock, duration, label, since } from "../../shell/wording.ts";
import { VehicleSign } from "../../theme/signs.tsx";
import { Field, Form, text } from "../../ui/actions.tsx";
import { Facts } from "../../ui/facts.tsx";
import { useLive } from "../../ui/live.ts";
import { coordinates, dotted, incidentTitle } from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { Ahead } from "../incident/unit.tsx";
import { Order, Part, Picker, Warning } from "../parts.tsx";

const DUTIES = ["available", "unavailable", "out_of_order"];

export function VehiclePane({ id }: { id: string }) {
  const { board, city, may, assign } = useDesk();
  const vehicle = board.vehicles.find((each) => each.id === id);
  if (!vehicle) return <p class="quiet">The fleet has no such vehicle.</p>;
  const { type, name, status, incident, station, lat, lon, fix_time, stale, accuracy_m } = vehicle;
  const tunnel = board.tunnels.find((each) => each.vehicle === id);
  const others = board.incidents.filter((each) => each.id !== incident);
  return (
    <>
      <p class="headline">
        <VehicleSign type={type} busy={incident !== null} />
        <span>
          <b>{name}</b>
          <small>{dotted(label(type), label(status))}</small>
        </span>
      </p>
      {stale && fix_time && <Warning>Its position is {since(fix_time, board.time)} old</Warning>}
      <Facts
        of={{
          Incident: incident && (
            <Picker subject={`incident:${incident}`} look="link">
              {incident}
            </Picker>
          ),
          "Arrives in": tunnel?.eta_s != null && duration(tunnel.eta_s),
          Position:
            lat === null || lon === null
              ? "Not known"
              : dotted(
                  coordinates({ lat, lon }),
                  accuracy_m !== null && `within ${Math.round(accuracy_m)} m`,
                ),
          "Last fix": fix_time && clock(fix_time),
          Speed: kph(vehicle.speed_mps),
          Station: city.facilities.find((facility) => facility.id === station)?.name || station,
          Capabilities: vehicle.capabilities.join(", "),
        }}
      />
      {tunnel && <Ahead tunnel={tunnel} mostSignals={8} />}
      <div class="row">
        {may("requests") && <CallButton to={{ kind: "vehicle", id }} name={id} />}
        {may("requests", "vehicles") &&
          !incident &&
          DUTIES.filter((duty) => duty !== (DUTIES.includes(status) ? status : "available")).map(
            (duty) => (
              <Order key={duty} to={path`/vehicles/${id}/status`} body={{ status: duty }}>
                Set {label(duty).toLowerCase()}
              </Order>
            ),
          )}
      </div>
      {may("requests") && others.length > 0 && (
        <div class="inline">
          <Form name="Send it" submit="Send" act={(fields) => assign(id, text(fields, "incident"))}>
            <Field label="Send it to">
              <select name="incident" required>
                <option value="">Choose an incident</option>
                {others.map((each) => (
                  <option key={each.id} value={each.id}>
                    {dotted(each.id, incidentTitle(each).slice(0, 60), each.address)}
                  </option>
                ))}
              </select>
            </Field>
          </Form>
        </div>
      )}
      {may("requests", "vehicles") && <OnBoard vehicle={vehicle} />}
    </>
  );
}

function OnBoard({ vehicle: { id } }: { vehicle: Vehicle }) {
  const { board } = useDesk();
  const { data, refusal } = useLive<Onboard>(path`/vehicles/${id}/onboard`, { everyMs: 2000 });
  if (!data || data.reachable === null) {
    return (
      <Part title="On board">
        <p class="quiet">
          {refusal ||
            (data ? "It has no agent, so it reports no sensors or heart rates." : "Loading…")}
        </p>
      </Part>
    );
  }
  const { reachable, heard, read, readings, crew, checks, checked, peers } = data;
  const ago = (time: string | null) => time && `${since(time, board.time)} ago`;
  const unit = (value: number | undefined, name: string) =>
    value != null && `${Math.round(value)}${name}`;
  return (
    <>
      <Part title="On board">
        {!reachable && <Warning>Its agent is out of reach: use the radio</Warning>}
        {data.unreadable && <Warning>The crew's {data.unreadable}</Warning>}
        <Facts
          of={{
            Agent: dotted(reachable ? "Reachable" : "Out of reach", heard && `heard ${ago(heard)}`),
            Readings: ago(read),
            Speed: kph(readings.speed_mps),
            Heading: unit(readings.heading_deg, "°"),
            Inside: unit(readings.inside_c, " °C"),
            Outside: unit(readings.outside_c, " °C"),
            Humidity: unit(readings.humidity_percent, "%"),
            "Heart rates": crew.members
              .map(({ name, bpm }) => `${name}: ${bpm == null ? "no reading" : `${bpm} a minute`}`)
              .join("\n"),
            Peers: Object.entries(peers)
              .map(([peer, reached]) => `${peer}: ${reached ? "reachable" : "out of reach"}`)
              .join("\n"),
          }}
        />
        <div class="row">
          <Order to={path`/vehicles/${id}/requests`} body={{ do: "locate" }}>
            Ask for its position
          </Order>
          <Order to={path`/vehicles/${id}/requests`} body={{ do: "self_test" }}>
            Run its self-test
          </Order>
        </div>
      </Part>
      {checked && (
        <Part title="Self-test">
          <Facts
            of={{
              Run: ago(checked),
              ...Object.fromEntries(
                checks.map(({ device, fault }) => [
                  device,
                  fault ? <span class="fault">{fault}</span> : "Works",
                ]),
              ),
            }}
          />
        </Part>
      )}
    </>
  );
}

function kph(speedMps: number | null | undefined): string | false {
  return speedMps != null && `${Math.round(speedMps * 3.6)} km/h`;
}
