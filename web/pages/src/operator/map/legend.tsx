import type { VNode } from "preact";
import {
  AlarmSign,
  ObstacleSign,
  PrioritySign,
  UrgencySign,
  VehicleSign,
} from "../../theme/signs.tsx";
import { Icon } from "../../ui/icon.tsx";
import { useDesk } from "../desk.ts";
import { LAYERS, type Layer, type Switches } from "./switches.ts";

const swatch = (look: string) => <span class={`swatch ${look}`} />;

const SIGNS: Record<string, VNode> = {
  Ambulance: <VehicleSign type="ambulance" />,
  Fire: <VehicleSign type="fire" />,
  Police: <VehicleSign type="police" />,
  "No mission": <VehicleSign type="ambulance" busy={false} />,
  "Incident, urgency": <UrgencySign urgency={1} />,
  Alarm: <AlarmSign />,
  "May be here": swatch("stretch"),
  "Tunnel running": swatch("running"),
  "Tunnel planned": swatch("planned"),
  "Road closed": <ObstacleSign closed />,
  "Road slowed": <ObstacleSign closed={false} />,
  "Slow traffic": swatch("slow"),
  Jam: swatch("jam"),
  Zone: swatch("zone"),
  "Green granted": <PrioritySign priority="granted" />,
  "Green requested": <PrioritySign priority="requested" />,
  "Signal planned": <PrioritySign priority="planned" />,
  "Go, clear, stop": (
    <span class="lights">
      <Icon name="green" />
      <Icon name="yellow" />
      <Icon name="red" />
    </span>
  ),
  "Car, warned": <span class="car warning">!</span>,
  "Car, cautioned": <span class="car caution" />,
  "Car, not told": <span class="car" />,
};

export function Legend() {
  return (
    <details class="on-map legend">
      <summary>Legend</summary>
      <ul>
        {Object.entries(SIGNS).map(([meaning, sign]) => (
          <li key={meaning}>
            {sign}
            {meaning}
          </li>
        ))}
      </ul>
    </details>
  );
}

export function LayerSwitches({
  switches,
  onChange,
}: {
  switches: Switches;
  onChange(wanted: Switches): void;
}) {
  const { layers } = useDesk().city;
  const { off, ground } = switches;
  const flip = (layer: Layer) =>
    onChange({
      ground,
      off: off.includes(layer) ? off.filter((other) => other !== layer) : [...off, layer],
    });
  return (
    <details class="on-map layers">
      <summary>Layers</summary>
      <fieldset aria-label="Shown on the map">
        {(Object.keys(LAYERS) as Layer[]).map((layer) => (
          <label key={layer}>
            <input type="checkbox" checked={!off.includes(layer)} onChange={() => flip(layer)} />
            {LAYERS[layer]}
          </label>
        ))}
      </fieldset>
      {layers.length > 0 && (
        <fieldset aria-label="Ground">
          {["", ...layers.map(({ name }) => name)].map((name) => (
            <label key={name}>
              <input
                type="radio"
                name="ground"
                checked={name === ground}
                onChange={() => onChange({ off, ground: name })}
              />
              {name || "Street map"}
            </label>
          ))}
        </fieldset>
      )}
    </details>
  );
}
