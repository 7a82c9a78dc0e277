import type { Board, Incident, Vehicle } from "../../api/types.ts";
import { label } from "../../shell/wording.ts";
import { TO_HOSPITAL, TO_THE_SCENE } from "../descriptions.ts";
import { useDesk } from "../desk.ts";

export const NO_FILTER = { text: "", state: "", direction: "", incident: "" };
export type Filter = typeof NO_FILTER;

const STATES = [
  "available",
  "on_less_critical_call",
  "on_call",
  "returning",
  "unavailable",
  "out_of_order",
];
const DIRECTIONS: Record<string, string[]> = {
  to_the_scene: TO_THE_SCENE,
  to_hospital: TO_HOSPITAL,
};

/** A state leaves the incidents alone, so that free vehicles can be dragged onto them. */
export function filtered(board: Board, { text, state, direction, incident }: Filter) {
  const goes = ({ status }: { status: string }) =>
    !direction || DIRECTIONS[direction]?.includes(status);
  const vehicles = board.vehicles.filter(
    (each) =>
      isNamed(each, text) &&
      goes(each) &&
      (!state || each.state === state) &&
      (!incident || each.incident === incident),
  );
  const incidents = board.incidents.filter(
    (each) =>
      mentions(each, text) &&
      (!direction || each.assignments.some(goes)) &&
      (!incident || each.id === incident),
  );
  return { vehicles, incidents };
}

export function mentions(
  { id, address, indication, description, assignments }: Incident,
  text: string,
): boolean {
  return holds(
    [id, address, indication, description, ...assignments.map(({ vehicle }) => vehicle)],
    text,
  );
}

function isNamed({ id, name, type, incident }: Vehicle, text: string): boolean {
  return holds([id, name, type, incident], text);
}

function holds(fields: (string | null)[], text: string): boolean {
  const sought = text.trim().toLowerCase();
  return !sought || fields.some((field) => field?.toLowerCase().includes(sought));
}

export function Filters({
  filter,
  setFilter,
}: {
  filter: Filter;
  setFilter(filter: Filter): void;
}) {
  const { board } = useDesk();
  const choice = (name: keyof Filter, options: string[]) => (
    <select
      aria-label={`Filter by ${name}`}
      value={filter[name]}
      onChange={(event) => setFilter({ ...filter, [name]: event.currentTarget.value })}
    >
      <option value="">Any {name}</option>
      {options.map((option) => (
        <option key={option} value={option}>
          {label(option)}
        </option>
      ))}
    </select>
  );
  // One that has closed meanwhile stays a choice, or the filter would hide all with no sign of why.
  const incidents = new Set(
    [...board.incidents.map(({ id }) => id), filter.incident].filter(Boolean),
  );
  return (
    <search class="filters">
      <div class="row">
        <input
          type="search"
          aria-label="Find a vehicle or an incident"
          placeholder="Find a vehicle or an incident"
          value={filter.text}
          onInput={(event) => setFilter({ ...filter, text: event.currentTarget.value })}
        />
        {Object.values(filter).some(Boolean) && (
          <button type="button" class="button" onClick={() => setFilter(NO_FILTER)}>
            Clear filters
          </button>
        )}
      </div>
      {choice("state", STATES)}
      {choice("direction", Object.keys(DIRECTIONS))}
      {choice("incident", [...incidents])}
    </search>
  );
}
