import { Fragment } from "preact";
import { useEffect, useState } from "preact/hooks";
import { explain } from "../../api/client.ts";
import type { Proposal } from "../../api/control.ts";
import { distance, duration, label, since, words } from "../../shell/wording.ts";
import { VehicleSign } from "../../theme/signs.tsx";
import { Fault } from "../../ui/actions.tsx";
import { useClient } from "../../ui/live.ts";
import { counted, dotted, incidentTitle } from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { lonLat, type Place } from "../forms/place-field.tsx";
import { distanceM } from "../map/paths.ts";
import { Picker, Warning } from "../parts.tsx";

const PAUSE_MS = 80;
const AGAIN_MS = 4000;

/** Who would go if the call were sent now. */
export function Proposed({ call, add }: { call: object; add(type: string): void }) {
  const { board } = useDesk();
  const { proposal, fault } = useProposal(call);
  const doing = (vehicle: string) => board.vehicles.find(({ id }) => id === vehicle)?.incident;
  return (
    <section class="proposed" aria-label="Proposed units">
      <h3>Would go</h3>
      <Fault text={fault ?? ""} />
      {!proposal && !fault && <p class="quiet">Timing the units…</p>}
      {proposal?.needs.map(({ type, units, missing, left_out }) => (
        <Fragment key={type}>
          {units.map(({ vehicle, eta_s, stale }) => (
            <p key={vehicle} class="line">
              <VehicleSign type={type} />
              <b>{vehicle}</b>
              <span class="quiet">
                {dotted(
                  label(type),
                  doing(vehicle) && `taken from ${doing(vehicle)}`,
                  stale && "stale position",
                )}
              </span>
              <b class="figure">{duration(eta_s)}</b>
            </p>
          ))}
          {missing > 0 && (
            <Warning>
              Short of {missing} {words(type)}
              {counted(left_out) && ` (${counted(left_out)})`}. What is missing goes as units come
              free.
            </Warning>
          )}
        </Fragment>
      ))}
      {Object.entries(proposal?.instead ?? {}).map(([type, { vehicle, eta_s }]) => (
        <button key={type} type="button" class="button" onClick={() => add(type)}>
          Add {words(type)}: {vehicle} in {duration(eta_s)}
        </button>
      ))}
    </section>
  );
}

export function NearbyIncidents({ place }: { place: Place }) {
  const { board, city } = useDesk();
  return board.incidents.map((incident) => {
    const gapM = distanceM(lonLat(place), lonLat(incident));
    return (
      gapM <= city.duplicate_within_m && (
        <Warning key={incident.id}>
          Perhaps the same as{" "}
          <Picker subject={`incident:${incident.id}`} look="link">
            {incident.id}
          </Picker>
          : {incidentTitle(incident)}, {distance(gapM)} away, {since(incident.opened, board.time)}{" "}
          ago
        </Warning>
      )
    );
  });
}

function useProposal(call: object): { proposal?: Proposal; fault?: string } {
  const client = useClient();
  const asked = JSON.stringify(call);
  const [answer, setAnswer] = useState<{ asked: string; proposal?: Proposal; fault?: string }>();
  useEffect(() => {
    let isCurrent = true;
    let timer = setTimeout(ask, PAUSE_MS);
    async function ask(): Promise<void> {
      const got = await client.post<Proposal>("/proposals", call).then(
        (proposal) => ({ proposal }),
        (error) => ({ fault: explain(error) }),
      );
      if (!isCurrent) return;
      setAnswer({ asked, ...got });
      timer = setTimeout(ask, AGAIN_MS);
    }
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [asked]);
  return answer?.asked === asked ? answer : {};
}
