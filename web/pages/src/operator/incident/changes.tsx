import { useState } from "preact/hooks";
import { path } from "../../api/client.ts";
import type { Incident } from "../../api/types.ts";
import { words } from "../../shell/wording.ts";
import { Form, text } from "../../ui/actions.tsx";
import { Icon } from "../../ui/icon.tsx";
import { useClient } from "../../ui/live.ts";
import { isActive } from "../descriptions.ts";
import { useDesk } from "../desk.ts";
import { useVehicleTypes, VehicleField } from "../forms/fields.tsx";
import { OnePlace } from "../forms/one-place.tsx";
import { Fold, Order, Part } from "../parts.tsx";
import { changedDetails, DetailFields } from "./details.tsx";
import { URGENCIES } from "./new-incident.tsx";

export function Changes({ incident }: { incident: Incident }) {
  const { board, assign } = useDesk();
  const client = useClient();
  const types = useVehicleTypes();
  const { id, urgency, other_zones } = incident;
  const root = path`/incidents/${id}`;
  const edit = (changes: object, key: string) => client.send("PATCH", root, changes, { key });
  return (
    <Part title="Change">
      <div class="row">
        {types.map((type) => (
          <Order
            key={type}
            to={`${root}/needs`}
            body={{ needs: { [type]: 1 } }}
            label={`Send another ${words(type)}`}
          >
            <Icon name="plus" /> {words(type)}
          </Order>
        ))}
      </div>
      <div class="row">
        {URGENCIES.filter((each) => each !== urgency).map((each) => (
          <Order key={each} method="PATCH" to={root} body={{ urgency: each }}>
            {each < urgency ? "Escalate" : "Lower"} to {each}
          </Order>
        ))}
        {!other_zones && (
          <Order method="PATCH" to={root} body={{ other_zones: true }}>
            Allow other zones
          </Order>
        )}
      </div>
      <Fold title="Send a vehicle by name">
        {() => (
          <div class="inline">
            <Form
              name="Send a vehicle"
              submit="Send"
              act={(fields) => assign(text(fields, "vehicle"), id)}
            >
              <VehicleField
                vehicles={board.vehicles.filter((vehicle) => vehicle.incident !== id)}
              />
            </Form>
          </div>
        )}
      </Fold>
      <Fold title="Edit the details">
        {(close) => (
          <Edit incident={incident} save={(changes, key) => edit(changes, key).then(close)} />
        )}
      </Fold>
      <Fold title="Move it">
        {(close) => (
          <OnePlace
            label="New place"
            submit="Move"
            act={(place, key) => edit(place, key).then(close)}
          />
        )}
      </Fold>
      <div class="row">
        <Order to={`${root}/cancel`} confirm="Call everyone off and cancel?">
          Cancel the incident
        </Order>
        {!incident.assignments.some(isActive) && (
          <Order to={`${root}/close`} confirm="Give up what it waits for?">
            Close the incident
          </Order>
        )}
      </div>
    </Part>
  );
}

function Edit({
  incident,
  save,
}: {
  incident: Incident;
  save(changes: object, key: string): unknown;
}) {
  const [known] = useState(incident);
  return (
    <Form
      name="Details"
      submit="Save"
      act={(fields, key) => save(changedDetails(fields, known), key)}
    >
      <DetailFields known={known} />
    </Form>
  );
}
