import { useEffect, useRef, useState } from "preact/hooks";
import type { Drivers, Traffic, Zone } from "../../api/control.ts";
import type { Vehicle } from "../../api/types.ts";
import { Icon } from "../../ui/icon.tsx";
import { useClient, useLive } from "../../ui/live.ts";
import { useDesk } from "../desk.ts";
import { dragVehicle } from "../dragging.ts";
import { LayerSwitches, Legend } from "./legend.tsx";
import type { LiveMap } from "./live-map.ts";
import { keepSwitches, keptSwitches, type Layer, type Switches } from "./switches.ts";
import "./overlay.css";

const SLOW_ROADS = "/traffic?slower_than=0.7&limit=2000";

interface Props {
  vehicles: Vehicle[];
  onOpen(map: LiveMap | undefined): void;
}

/** The map loads apart from the lists, which then work whatever becomes of it. */
export function MapView({ vehicles, onOpen }: Props) {
  const { board, city, map, selected, replayed, open, may, assign } = useDesk();
  const client = useClient();
  const container = useRef<HTMLDivElement>(null);
  const [fault, setFault] = useState("");
  const [switches, setSwitches] = useState(keptSwitches);
  // A replay has none of these as they were.
  const read = (layer: Layer, path: string) =>
    map && !replayed && !switches.off.includes(layer) ? path : null;
  const zones = useLive<Zone[]>(read("zones", "/zones"), { everyMs: 30_000 }).data;
  const traffic = useLive<Traffic>(read("congestion", SLOW_ROADS), { everyMs: 15_000 }).data;
  const [hasCars, setHasCars] = useState(true); // Only the demo has any.
  const drivers = useLive<Drivers>(read("drivers", "/drivers"), {
    everyMs: hasCars ? 1000 : 30_000,
  }).data;
  useEffect(() => setHasCars(drivers?.simulated.length !== 0), [drivers]);

  useEffect(() => {
    let isWanted = true;
    const opening = import("./live-map.ts")
      .then(({ LiveMap }) =>
        container.current ? LiveMap.open(container.current, client, city) : undefined,
      )
      .catch((error) => void setFault(whyNoMap(error)));
    void opening.then((opened) => isWanted && onOpen(opened));
    return () => {
      isWanted = false;
      onOpen(undefined);
      void opening.then((opened) => opened?.close());
    };
  }, [client, city.id, JSON.stringify(city.layers)]);

  useEffect(() => {
    const drag = may("requests")
      ? (start: MouseEvent, vehicle: string) => dragVehicle(start, vehicle, assign)
      : undefined;
    map?.show({
      ...switches,
      board,
      city,
      vehicles,
      zones,
      traffic,
      drivers,
      selected,
      open,
      drag,
    });
  }, [map, switches, board, city, vehicles, zones, traffic, drivers, selected]);
  useEffect(() => map?.frameSelected(), [map, selected]);

  function change(wanted: Switches): void {
    keepSwitches(wanted);
    setSwitches(wanted);
  }
  const credit = city.layers.find(({ name }) => name === switches.ground)?.attribution;
  const cut =
    traffic &&
    traffic.total > traffic.roads.length &&
    `${traffic.roads.length} of ${traffic.total} slow roads are drawn`;
  return (
    <div class="map-view">
      <div id="map" ref={container} hidden={Boolean(fault)} />
      {fault && <p class="no-map">{fault} The lists stay live.</p>}
      {map && (
        <>
          <LayerSwitches switches={switches} onChange={change} />
          <Legend />
          <button
            type="button"
            class="on-map frame"
            title="Show the whole shift"
            aria-label="Show the whole shift"
            onClick={() => map.frameShift()}
          >
            <Icon name="frame" />
          </button>
          <p class="credit">{[cut, credit].filter(Boolean).join(" · ")}</p>
        </>
      )}
    </div>
  );
}

function whyNoMap(error: unknown): string {
  if (error instanceof Error && error.name === "GPUInitializationError") {
    return "The map needs WebGL 2, which this browser lacks or has switched off.";
  }
  reportError(error);
  return `The map could not be drawn (${error}). Reload the page to try again.`;
}
