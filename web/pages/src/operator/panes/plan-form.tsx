import { useRef, useState } from "preact/hooks";
import type { Line } from "../../api/types.ts";
import { Field, Form, text } from "../../ui/actions.tsx";
import { useClient } from "../../ui/live.ts";
import { useDesk, useSketch } from "../desk.ts";
import { Choice, lacking, localTime, utcTime, VehicleField } from "../forms/fields.tsx";
import { lonLat, type Place, PlaceField, placeAt } from "../forms/place-field.tsx";
import { PointsField } from "../forms/points-field.tsx";
import { PlanPane } from "./plan.tsx";

type Kind = "direct" | "with_stops" | "drawn_route";

interface Stop {
  key: number;
  place?: Place;
  latest?: string;
}

const MOST_STOPS = 22;
const USUAL_NOTICE_MS = 15 * 60_000;

/** Every kind is previewed first. The form stays meanwhile, to be changed. */
export function PlanForm() {
  const { board } = useDesk();
  const client = useClient();
  const [kind, setKind] = useState<Kind>("direct");
  const [stops, setStops] = useState<Stop[]>([{ key: 0 }, { key: 1 }]);
  const [route, setRoute] = useState<Line>([]);
  const [preview, setPreview] = useState("");
  const [soon] = useState(new Date(Date.parse(board.time) + USUAL_NOTICE_MS).toISOString());
  const used = stops.filter(
    (_, index) => kind === "with_stops" || index === 0 || index === stops.length - 1,
  );

  function way(fields: FormData): object {
    if (kind === "drawn_route") {
      if (route.length < 2) lacking("a route needs two points");
      return { route, end: { latest: utcTime(text(fields, "latest")) } };
    }
    const places = used.map(({ place, latest = "" }, index) => ({
      ...(place ?? lacking(`choose the place for ${stopLabel(index, used.length)}`)),
      latest: kind === "with_stops" ? utcTime(latest) : undefined,
    }));
    return { start: places[0], waypoints: places.slice(1, -1), end: places.at(-1) };
  }
  async function ask(fields: FormData, key: string): Promise<void> {
    const wish = {
      vehicle: text(fields, "vehicle"),
      departure: utcTime(text(fields, "departure")),
      ...way(fields),
      preview: true,
    };
    setPreview((await client.post<{ id: string }>("/plans", wish, { key })).id);
  }
  return (
    <>
      {preview && <PlanPane id={preview} onRejected={() => setPreview("")} />}
      <div hidden={Boolean(preview)}>
        <Form name="Plan" submit="Preview" act={ask}>
          <Choice<Kind>
            legend="Kind"
            options={["direct", "with_stops", "drawn_route"]}
            value={kind}
            onChange={setKind}
          />
          <div class="pair">
            <VehicleField vehicles={board.vehicles} />
            <Field label="Departure">
              <input
                name="departure"
                type="datetime-local"
                required
                defaultValue={localTime(soon)}
              />
            </Field>
          </div>
          {kind === "drawn_route" ? (
            <>
              <PointsField
                points={route}
                joined="line"
                hint="Click the start, every turn, and the end"
                onChange={setRoute}
              />
              <Field label="Latest arrival, if any">
                <input name="latest" type="datetime-local" />
              </Field>
            </>
          ) : (
            <Stops stops={used} hasMore={kind === "with_stops"} setStops={setStops} />
          )}
        </Form>
      </div>
    </>
  );
}

interface StopsProps {
  stops: Stop[];
  hasMore: boolean;
  setStops(change: (stops: Stop[]) => Stop[]): void;
}

function Stops({ stops, hasMore, setStops }: StopsProps) {
  const lastKey = useRef(Math.max(...stops.map(({ key }) => key)));
  const [focused, setFocused] = useState<number>();
  const change = (key: number | undefined, news: Partial<Stop>) =>
    setStops((all) => all.map((stop) => (stop.key === key ? { ...stop, ...news } : stop)));
  const next =
    stops.find(({ key, place }) => key === focused && !place) ?? stops.find(({ place }) => !place);
  useSketch({
    points: stops.map(({ place }) => place && lonLat(place)),
    hint: next
      ? `Click the map for ${stopLabel(stops.indexOf(next), stops.length)}`
      : "Drag a stop to move it",
    add: next && ((at) => change(next.key, { place: placeAt(at) })),
    move: (index, at) => change(stops[index]?.key, { place: placeAt(at) }),
  });
  function addWaypoint(): void {
    setStops((all) => {
      lastKey.current = Math.max(lastKey.current, ...all.map(({ key }) => key)) + 1;
      return all.toSpliced(-1, 0, { key: lastKey.current });
    });
  }
  return (
    <>
      {stops.map(({ key, place, latest }, index) => {
        const name = stopLabel(index, stops.length);
        return (
          <div key={key} class="stack">
            <PlaceField
              label={name}
              place={place}
              onChange={(chosen) => change(key, { place: chosen })}
              onFocus={() => setFocused(key)}
            />
            {hasMore && index > 0 && (
              <div class="pair">
                <Field label={`Latest at ${name}`}>
                  <input
                    type="datetime-local"
                    defaultValue={latest}
                    onInput={(event) => change(key, { latest: event.currentTarget.value })}
                  />
                </Field>
                {index < stops.length - 1 && (
                  <button
                    type="button"
                    class="button"
                    onClick={() => setStops((all) => all.filter((stop) => stop.key !== key))}
                  >
                    Remove {name}
                  </button>
                )}
              </div>
            )}
          </div>
        );
      })}
      {hasMore && stops.length < MOST_STOPS && (
        <button type="button" class="button" onClick={addWaypoint}>
          Add a waypoint
        </button>
      )}
    </>
  );
}

function stopLabel(index: number, count: number): string {
  return index === 0 ? "Start" : index === count - 1 ? "End" : `Stop ${index + 1}`;
}
