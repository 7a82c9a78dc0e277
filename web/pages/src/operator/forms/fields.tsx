import { ApiError } from "../../api/client.ts";
import type { Vehicle } from "../../api/types.ts";
import { label, words } from "../../shell/wording.ts";
import { Field, text } from "../../ui/actions.tsx";
import { useLive } from "../../ui/live.ts";

const MOST_SUGGESTED = 200;

/** Refuses a form in the way that the server would, so that it is shown in the same place. */
export function lacking(what: string): never {
  throw new ApiError(422, what);
}

export function useVehicleTypes(): string[] {
  return (
    useLive<{ id: string }[]>("/vehicle-types", { everyMs: 60_000 }).data?.map(({ id }) => id) ?? [
      "ambulance",
      "fire",
      "police",
    ]
  );
}

/** As a `datetime-local` field holds it, in this browser's zone. */
export function localTime(time: string | undefined): string {
  if (!time) return "";
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function utcTime(local: string): string | undefined {
  return local ? new Date(local).toISOString() : undefined;
}

export function commaList(fields: FormData, name: string): string[] {
  return text(fields, name)
    .split(",")
    .map((each) => each.trim())
    .filter(Boolean);
}

interface ChoiceProps<Value> {
  legend: string;
  options: Value[];
  value: Value;
  onChange(value: Value): void;
}

export function Choice<Value extends string>({
  legend,
  options,
  value,
  onChange,
}: ChoiceProps<Value>) {
  return (
    <fieldset class="choice">
      <legend>{legend}</legend>
      {options.map((option) => (
        <label key={option}>
          <input
            type="radio"
            name={legend}
            checked={option === value}
            onChange={() => onChange(option)}
          />
          {label(option)}
        </label>
      ))}
    </fieldset>
  );
}

/** Typed, with suggestions, since a fleet can be too long for a menu. */
export function VehicleField({ vehicles }: { vehicles: Vehicle[] }) {
  const freeFirst = vehicles.toSorted(
    (a, b) => Number(b.status === "available") - Number(a.status === "available"),
  );
  return (
    <>
      <Field label="Vehicle">
        <input name="vehicle" list="vehicles" autocomplete="off" required />
      </Field>
      <datalist id="vehicles">
        {freeFirst.slice(0, MOST_SUGGESTED).map(({ id, type, status }) => (
          <option key={id} value={id}>
            {words(`${type}, ${status}`)}
          </option>
        ))}
      </datalist>
    </>
  );
}
