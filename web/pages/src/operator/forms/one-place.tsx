import { useState } from "preact/hooks";
import { Form } from "../../ui/actions.tsx";
import { useSketch } from "../desk.ts";
import { lacking } from "./fields.tsx";
import { lonLat, type Place, PlaceField, placeAt } from "./place-field.tsx";

export function usePlaceOnMap(
  place: Place | undefined,
  setPlace: (place: Place) => void,
  hint: string | false,
): void {
  const put = (at: [number, number]) => setPlace(placeAt(at));
  useSketch(
    hint
      ? { points: [place && lonLat(place)], hint, add: put, move: (_, at) => put(at) }
      : undefined,
  );
}

/** A form that asks only where. */
export function OnePlace({
  label,
  submit,
  act,
}: {
  label: string;
  submit: string;
  act(place: Place, key: string): unknown;
}) {
  const [place, setPlace] = useState<Place>();
  usePlaceOnMap(place, setPlace, `Click the map for the ${label.toLowerCase()}`);
  return (
    <Form
      name={label}
      submit={submit}
      act={(_, key) => act(place ?? lacking("choose the place first"), key)}
    >
      <PlaceField label={label} place={place} onChange={setPlace} />
    </Form>
  );
}
