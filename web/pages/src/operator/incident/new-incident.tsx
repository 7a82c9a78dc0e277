import { useRef, useState } from "preact/hooks";
import { label } from "../../shell/wording.ts";
import { UrgencySign, VehicleSign } from "../../theme/signs.tsx";
import { Fault, useAction } from "../../ui/actions.tsx";
import { useClient } from "../../ui/live.ts";
import { useDesk } from "../desk.ts";
import { lacking, useVehicleTypes } from "../forms/fields.tsx";
import { usePlaceOnMap } from "../forms/one-place.tsx";
import { type Place, PlaceField } from "../forms/place-field.tsx";
import { isChord } from "../keys.ts";
import { changedDetails, DetailFields } from "./details.tsx";
import { NearbyIncidents, Proposed } from "./proposed.tsx";

export const URGENCIES = [1, 2, 3, 4];
const MOST_OF_A_TYPE = 40;

/** N, an address, Enter, a digit, letters for the types, Enter. */
export function NewIncident({ isShown, discard }: { isShown: boolean; discard(): void }) {
  const { open } = useDesk();
  const client = useClient();
  const types = useVehicleTypes();
  const { busy, fault, run } = useAction();
  const urgencies = useRef<HTMLFieldSetElement>(null);
  const [place, setPlace] = useState<Place>();
  const [urgency, setUrgency] = useState(2);
  const [chosen, setChosen] = useState<Record<string, number>>();
  const [otherZones, setOtherZones] = useState(true);
  const counts = chosen ?? { [types.includes("ambulance") ? "ambulance" : (types[0] ?? "")]: 1 };
  const needs = Object.fromEntries(Object.entries(counts).filter(([, count]) => count > 0));
  const call =
    place && Object.keys(needs).length
      ? { ...place, urgency, needs, other_zones: otherZones }
      : undefined;
  const focusUrgency = (index: number) =>
    urgencies.current?.querySelectorAll("input")[index]?.focus();
  const moveOn = () => focusUrgency(URGENCIES.indexOf(urgency));
  const clicked = (at: Place) => {
    setPlace(at);
    moveOn();
  };
  usePlaceOnMap(
    place,
    clicked,
    isShown && (place ? "Click the map to move it" : "Click the map where the incident is"),
  );

  const keyOf = (type: string) =>
    types.find((other) => other[0] === type[0]) === type ? type[0]?.toLowerCase() : undefined;
  const add = (from: Record<string, number>, type: string, step: number) =>
    setChosen({ ...from, [type]: Math.min(Math.max((from[type] ?? 0) + step, 0), MOST_OF_A_TYPE) });
  function press(event: KeyboardEvent): void {
    const type = types.find((each) => keyOf(each) === event.key.toLowerCase());
    const index = URGENCIES.indexOf(Number(event.key));
    if (isChord(event) || (!type && index < 0)) return;
    event.preventDefault();
    // The first letter replaces the ambulance that is there by default.
    if (type) add(event.shiftKey ? counts : (chosen ?? {}), type, event.shiftKey ? -1 : 1);
    else {
      setUrgency(Number(event.key));
      focusUrgency(index);
    }
  }
  function send(event: SubmitEvent): void {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const details = changedDetails(new FormData(form));
    if (!place) form.querySelector("input")?.focus();
    void run(async (key) => {
      const body =
        call ?? lacking(place ? "ask for at least one vehicle" : "choose the place first");
      const { id } = await client.post<{ id: string }>(
        "/incidents",
        { ...body, ...details },
        { key },
      );
      discard();
      open(`incident:${id}`);
    });
  }
  return (
    <form class="form" aria-label="New incident" onSubmit={send}>
      <PlaceField label="Where" place={place} onChange={setPlace} onEnter={moveOn} />
      {place && <NearbyIncidents place={place} />}
      <fieldset ref={urgencies} class="choice urgencies" onKeyDown={press}>
        <legend>Urgency: 1 is life functions failing</legend>
        {URGENCIES.map((each) => (
          <label key={each}>
            <input
              type="radio"
              name="urgency"
              checked={each === urgency}
              onChange={() => setUrgency(each)}
            />
            <UrgencySign urgency={each} />
          </label>
        ))}
      </fieldset>
      <fieldset class="needs">
        <legend>Vehicles</legend>
        {types.map((type) => (
          <label key={type} class="line">
            <VehicleSign type={type} busy={type in needs} />
            <span>{label(type)}</span>
            {keyOf(type) && <kbd>{keyOf(type)?.toUpperCase()}</kbd>}
            <input
              type="number"
              aria-label={label(type)}
              min={0}
              max={MOST_OF_A_TYPE}
              placeholder="0"
              value={counts[type] || ""}
              onInput={(event) =>
                setChosen({ ...counts, [type]: event.currentTarget.valueAsNumber || 0 })
              }
            />
          </label>
        ))}
        <small>From the urgency, a digit sets it, a letter adds a vehicle, and Enter sends.</small>
      </fieldset>
      {call && isShown && <Proposed call={call} add={(type) => add(counts, type, 1)} />}
      <Fault text={fault} />
      <div class="row">
        <button type="submit" class="button primary spacer" aria-busy={busy}>
          Send
        </button>
        <button
          type="button"
          class="button"
          onClick={() => {
            discard();
            open(undefined);
          }}
        >
          Discard
        </button>
      </div>
      <details class="fold">
        <summary>Details, now or later</summary>
        <div class="stack">
          <DetailFields />
          <label class="tick">
            <input
              type="checkbox"
              checked={otherZones}
              onChange={() => setOtherZones(!otherZones)}
            />
            Units may come from other zones
          </label>
        </div>
      </details>
    </form>
  );
}
