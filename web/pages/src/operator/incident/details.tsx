/** What can be said of an incident besides where it is and what it needs. */

import type { Incident } from "../../api/types.ts";
import { label } from "../../shell/wording.ts";
import { Field, text } from "../../ui/actions.tsx";
import { useDesk } from "../desk.ts";
import { commaList } from "../forms/fields.tsx";

const TEXTS = {
  caller: "Caller",
  phone: "Phone",
  floor: "Floor",
  patient_name: "Patient",
} as const;

export function DetailFields({ known }: { known?: Incident }) {
  const { city } = useDesk();
  return (
    <>
      <Field label="Indication, with no names">
        <input name="indication" maxLength={200} defaultValue={known?.indication} />
      </Field>
      <Field label="Description">
        <textarea name="description" rows={2} defaultValue={known?.description ?? ""} />
      </Field>
      <div class="pair">
        {(Object.keys(TEXTS) as (keyof typeof TEXTS)[]).map((name) => (
          <Field key={name} label={TEXTS[name]}>
            <input
              name={name}
              autocomplete="off"
              maxLength={200}
              defaultValue={known?.[name] ?? ""}
            />
          </Field>
        ))}
        <Field label="Patient's age">
          <input
            name="patient_age"
            type="number"
            min={0}
            max={130}
            defaultValue={String(known?.patient_age ?? "")}
          />
        </Field>
        <Field label="Hospital must have">
          <input
            name="patient_needs"
            placeholder="stroke, burns"
            defaultValue={known?.patient_needs.join(", ")}
          />
        </Field>
      </div>
      <fieldset class="choice">
        <legend>Flags</legend>
        {[...new Set([...city.incident_flags, ...(known?.flags ?? [])])].map((flag) => (
          <label key={flag}>
            <input
              type="checkbox"
              name="flags"
              value={flag}
              defaultChecked={known?.flags.includes(flag)}
            />
            {label(flag)}
          </label>
        ))}
      </fieldset>
    </>
  );
}

/** Only what differs from `known`, so that two operators' edits do not undo each other. */
export function changedDetails(fields: FormData, known?: Incident): Partial<Incident> {
  const texts = ["indication", "description", ...Object.keys(TEXTS)].map((name) => [
    name,
    text(fields, name),
  ]);
  const age = text(fields, "patient_age");
  const given: Partial<Incident> = {
    ...Object.fromEntries(texts),
    ...(age && { patient_age: Number(age) }),
    patient_needs: commaList(fields, "patient_needs"),
    flags: fields.getAll("flags"),
  };
  return Object.fromEntries(
    Object.entries(given).filter(
      ([name, value]) => String(value) !== String(known?.[name as keyof Incident] ?? ""),
    ),
  );
}
