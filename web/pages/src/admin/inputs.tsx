/** A form's controls, from the description of its entries. Each tells only what the user changed. */

import { useId } from "preact/hooks";
import { Field } from "../ui/actions.tsx";
import type { Entry, Option, Values } from "./kinds.ts";
import { OutlineInput, PlaceInput } from "./places.tsx";
import { useOptions } from "./register.ts";

export interface InputProps {
  entry: Entry;
  values: Values;
  change(changes: Values): void;
}

const ON_MAP = { place: PlaceInput, area: OutlineInput, line: OutlineInput };

export function applicable(entries: Entry[], values: Values): Entry[] {
  return entries.filter((entry) => entry.when?.(values) ?? true);
}

export function Inputs({ entries, ...rest }: Omit<InputProps, "entry"> & { entries: Entry[] }) {
  const shown = applicable(entries, rest.values);
  const placing = shown.find((entry) => entry.input in ON_MAP);
  const Placing = placing && ON_MAP[placing.input as keyof typeof ON_MAP];
  return (
    <div class="admin-inputs">
      <div class="stack">
        {shown.map(
          (entry) => entry !== placing && <Input key={entry.key} entry={entry} {...rest} />,
        )}
      </div>
      {placing && Placing && <Placing key={placing.input} entry={placing} {...rest} />}
    </div>
  );
}

function Input({ entry, values, change }: InputProps) {
  const { key, label, input, required, hint } = entry;
  const offered = useOptions(entry);
  const hintId = useId();
  const value = values[key];
  const set = (next: unknown) => change({ [key]: next });
  const shared = { required, "aria-describedby": hint && hintId };

  if (input === "flag") return <Tick label={label} on={Boolean(value)} set={set} />;
  if (input === "many") {
    const held = (value ?? []) as string[];
    return (
      <fieldset class="admin-ticks">
        <legend>{label}</legend>
        {including(offered ?? [], held).map(([option, title]) => (
          <Tick
            key={option}
            label={title}
            on={held.includes(option)}
            set={(on) => set(on ? [...held, option] : held.filter((each) => each !== option))}
          />
        ))}
      </fieldset>
    );
  }
  return (
    <div>
      <Field label={label}>
        {input === "one" && offered ? (
          <select
            {...shared}
            aria-label={label}
            value={String(value ?? "")}
            onChange={(event) => set(event.currentTarget.value || null)}
          >
            <option value="">{required ? "Choose…" : "None"}</option>
            {including(offered, value ? [String(value)] : []).map(([option, title]) => (
              <option key={option} value={option}>
                {title}
              </option>
            ))}
          </select>
        ) : (
          <input
            {...shared}
            autocomplete="off"
            pattern={input === "number" ? "\\s*\\d+\\s*" : undefined}
            title={input === "number" ? "A whole number" : undefined}
            ref={(element) => {
              // Set once: the value is trimmed and parsed, and must not rewrite what is being typed.
              if (!element || element.dataset.filled) return;
              element.value = Array.isArray(value) ? value.join(", ") : String(value ?? "");
              element.dataset.filled = "yes";
            }}
            onInput={(event) => set(parsed(input, event.currentTarget.value.trim()))}
          />
        )}
      </Field>
      {hint && (
        <p id={hintId} class="admin-hint">
          {hint}
        </p>
      )}
    </div>
  );
}

function Tick({ label, on, set }: { label: string; on: boolean; set(on: boolean): void }) {
  return (
    <label class="admin-tick">
      <input type="checkbox" checked={on} onChange={(event) => set(event.currentTarget.checked)} />
      {label}
    </label>
  );
}

/** What is chosen stays on offer, also while the list loads. */
function including(offered: Option[], chosen: string[]): Option[] {
  const missing = chosen.filter((value) => !offered.some(([option]) => option === value));
  return [...offered, ...missing.map((value): Option => [value, value])];
}

function parsed(input: Entry["input"], typed: string): unknown {
  if (input === "words") return [...new Set(typed.split(/\s*[,;]\s*/).filter(Boolean))];
  if (input === "number") return typed ? Number(typed) : null;
  return input === "one" ? typed || null : typed;
}
