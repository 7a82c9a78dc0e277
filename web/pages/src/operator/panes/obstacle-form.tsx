import { useState } from "preact/hooks";
import { path } from "../../api/client.ts";
import type { Line, Obstacle, Obstruction } from "../../api/types.ts";
import { Field, Form, text } from "../../ui/actions.tsx";
import { useClient } from "../../ui/live.ts";
import { useDesk, useSketch } from "../desk.ts";
import { Choice, lacking, localTime, utcTime } from "../forms/fields.tsx";
import { lonLat, type Place, PlaceField, placeAt } from "../forms/place-field.tsx";
import { PointsField } from "../forms/points-field.tsx";

type Shape = "point" | "line" | "area" | "street";

export function pointsOf({ geometry, lat, lon }: Obstruction): Line {
  if (geometry)
    return geometry.type === "Polygon"
      ? (geometry.coordinates[0] ?? []).slice(0, -1)
      : geometry.coordinates;
  return lat === undefined || lon === undefined ? [] : [[lon, lat]];
}

export function ObstacleForm({ known, onSaved }: { known?: Obstacle; onSaved?(): void }) {
  const { open } = useDesk();
  const client = useClient();
  const [old] = useState(known?.obstruction ?? {});
  const [shape, setShape] = useState(shapeOf(old));
  const [points, setPoints] = useState(old.geometry ? pointsOf(old) : []);
  const [place, setPlace] = useState<Place | undefined>(
    old.geometry ? undefined : pointsOf(old).map(placeAt)[0],
  );
  const [radiusM, setRadiusM] = useState(old.radius_m);
  const [effect, setEffect] = useState(old.speed_kph ? "slowed" : "closed");
  const isDrawn = shape === "line" || shape === "area";
  const put = (at: [number, number]) => setPlace(placeAt(at));
  useSketch(
    isDrawn
      ? undefined
      : {
          points: [place && lonLat(place)],
          radiusM: shape === "point" ? radiusM : undefined,
          hint: "Click the road",
          add: put,
          move: (_, at) => put(at),
        },
  );

  function where(fields: FormData): Obstruction {
    const at = place && { lat: place.lat, lon: place.lon };
    if (shape === "street") return { ...at, street: text(fields, "street") };
    if (shape === "point")
      return { ...(at ?? lacking("choose the place first")), radius_m: radiusM };
    if (shape === "line") {
      if (points.length < 2) lacking("a line needs two points");
      return {
        geometry: { type: "LineString", coordinates: points },
        one_way: fields.has("one_way"),
      };
    }
    if (points.length < 3) lacking("an area needs three points");
    const holes = old.geometry?.type === "Polygon" ? old.geometry.coordinates.slice(1) : [];
    return {
      geometry: { type: "Polygon", coordinates: [[...points, ...points.slice(0, 1)], ...holes] },
    };
  }
  async function save(fields: FormData, key: string): Promise<void> {
    // The field holds no seconds, so a time that was left alone is kept as it was.
    const time = (name: "starts" | "ends") =>
      text(fields, name) === localTime(old[name]) ? old[name] : utcTime(text(fields, name));
    const obstruction: Obstruction = {
      ...where(fields),
      speed_kph: effect === "slowed" ? Number(text(fields, "speed")) : undefined,
      starts: time("starts"),
      ends: time("ends"),
      description: text(fields, "description"),
    };
    const route = known ? path`/obstacles/${known.id}` : "/obstacles";
    const { id } = await client.send<{ id: string }>(known ? "PUT" : "POST", route, obstruction, {
      key,
    });
    onSaved?.();
    open(`obstacle:${id}`);
  }
  return (
    <Form name="Obstacle" submit={known ? "Save" : "Add the obstacle"} act={save}>
      <Choice<Shape>
        legend="Shape"
        options={["point", "line", "area", "street"]}
        value={shape}
        onChange={setShape}
      />
      {shape === "street" && (
        <Field label="Street's name">
          <input name="street" required defaultValue={old.street} />
        </Field>
      )}
      {isDrawn ? (
        <PointsField
          points={points}
          joined={shape}
          hint={shape === "line" ? "Click along the road" : "Click the area's corners"}
          onChange={setPoints}
        />
      ) : (
        <PlaceField
          label={shape === "point" ? "Where" : "Near, if several share the name"}
          place={place}
          onChange={setPlace}
        />
      )}
      {shape === "point" && (
        <Field label="Radius in metres, for more than one road">
          <input
            type="number"
            min={1}
            max={10_000}
            step="any"
            value={radiusM ?? ""}
            onInput={(event) => setRadiusM(event.currentTarget.valueAsNumber || undefined)}
          />
        </Field>
      )}
      {shape === "line" && (
        <label class="tick">
          <input type="checkbox" name="one_way" defaultChecked={old.one_way} />
          Only in the direction that it is drawn
        </label>
      )}
      <Choice
        legend="The road is"
        options={["closed", "slowed"]}
        value={effect}
        onChange={setEffect}
      />
      {effect === "slowed" && (
        <Field label="Speed, km/h">
          <input
            name="speed"
            type="number"
            min={1}
            max={200}
            step="any"
            required
            defaultValue={String(old.speed_kph ?? 10)}
          />
        </Field>
      )}

      <Field label="From, if not now">
        <input name="starts" type="datetime-local" defaultValue={localTime(old.starts)} />
      </Field>
      <Field label="Until, if known">
        <input name="ends" type="datetime-local" defaultValue={localTime(old.ends)} />
      </Field>

      <Field label="Description">
        <input name="description" autocomplete="off" defaultValue={old.description} />
      </Field>
      {old.origin && <p class="quiet">Once you save it, its feed no longer keeps it up to date.</p>}
    </Form>
  );
}

function shapeOf({ geometry, street }: Obstruction): Shape {
  if (geometry) return geometry.type === "Polygon" ? "area" : "line";
  return street ? "street" : "point";
}
