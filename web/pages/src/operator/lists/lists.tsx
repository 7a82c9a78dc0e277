import { useState } from "preact/hooks";
import type { Incident, Vehicle } from "../../api/types.ts";
import { useDesk } from "../desk.ts";
import { Alerts } from "./alerts.tsx";
import { type Filter, Filters } from "./filters.tsx";
import { Fleet } from "./fleet.tsx";
import { Incidents } from "./incidents.tsx";
import { Alarms, Events, Plans, Roads } from "./others.tsx";
import "./lists.css";

interface Props {
  vehicles: Vehicle[];
  incidents: Incident[];
  filter: Filter;
  setFilter(filter: Filter): void;
}

/** The fleet stays in sight under every tab, to be dragged from. */
export function Lists({ vehicles, incidents, filter, setFilter }: Props) {
  const { board, may } = useDesk();
  const [chosen, choose] = useState("Incidents");
  const tabs = [
    {
      name: "Incidents",
      count: board.incidents.length,
      list: <Incidents incidents={incidents} sought={filter.text} />,
    },
    { name: "Alarms", count: board.emergencies.length, list: <Alarms /> },
    { name: "Roads", count: board.obstacles.length, list: <Roads /> },
    ...(may("planned_tunnels") ? [{ name: "Plans", count: 0, list: <Plans /> }] : []),
    { name: "Events", count: 0, list: <Events /> },
  ];
  const current = tabs.find(({ name }) => name === chosen) ?? tabs[0];
  return (
    <aside class="lists" aria-label="The shift">
      <Alerts />
      <Filters filter={filter} setFilter={setFilter} />
      <nav class="list-tabs" aria-label="Lists">
        {tabs.map(({ name, count }) => (
          <button
            key={name}
            type="button"
            aria-current={name === current?.name || undefined}
            onClick={() => choose(name)}
          >
            {name} {count > 0 && <span class="quiet figure">{count}</span>}
          </button>
        ))}
      </nav>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to scroll it. */}
      <section class="tab" aria-label={current?.name} tabIndex={0}>
        {current?.list}
      </section>
      <Fleet vehicles={vehicles} />
    </aside>
  );
}
