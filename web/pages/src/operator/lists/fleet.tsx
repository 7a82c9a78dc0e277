import type { Vehicle } from "../../api/types.ts";
import { label, since } from "../../shell/wording.ts";
import { VehicleSign } from "../../theme/signs.tsx";
import { dotted } from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { dragVehicle } from "../dragging.ts";
import { List, Picker } from "../parts.tsx";

export function Fleet({ vehicles }: { vehicles: Vehicle[] }) {
  const { board, may, assign } = useDesk();
  const all = board.vehicles;
  const available = all.filter(({ status }) => status === "available").length;
  return (
    <section class="fleet" aria-label="Fleet">
      <h2>
        Fleet
        <span class="quiet">
          {dotted(
            vehicles.length < all.length && `${vehicles.length} shown`,
            `${available} of ${all.length} available`,
          )}
        </span>
      </h2>
      <List
        items={vehicles}
        none={all.length ? "No vehicle fits the filters." : "There are no vehicles yet."}
      >
        {({ id, type, name, status, incident, stale, fix_time, reachable }) => (
          <li key={id}>
            <Picker
              subject={`vehicle:${id}`}
              title={name}
              onMouseDown={(event) => may("requests") && dragVehicle(event, id, assign)}
            >
              <VehicleSign type={type} busy={incident !== null} />
              <b>{id}</b>
              <span class={incident ? "" : "quiet"}>
                {dotted(label(status), incident)}
                {stale && fix_time && (
                  <small class="stale">Stale: {since(fix_time, board.time)} old</small>
                )}
                {reachable === false && <small class="stale">Out of reach</small>}
              </span>
            </Picker>
          </li>
        )}
      </List>
    </section>
  );
}
