/** Inputs for a point, a line and an area. Each can be typed too, so it needs no map or mouse. */

import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { path } from "../api/client.ts";
import type { City, Line, Located, LonLat } from "../api/types.ts";
import { Fault, Field, useAction } from "../ui/actions.tsx";
import { useClient, useLive } from "../ui/live.ts";
import { closed, opened, readOutline, readPoint, writePoint } from "./geometry.ts";
import type { InputProps } from "./inputs.tsx";
import type { Sketch, SketchMap } from "./sketch-map.ts";

const MATCHES_SHOWN = 5;

export function PlaceInput({ entry, values, change }: InputProps) {
  const point = typeof values.lat === "number" ? (values as unknown as Located) : undefined;
  const [typed, setTyped] = useState(point ? writePoint(point) : "");
  const read = readPoint(typed);
  const field = useValidity<HTMLInputElement>(typed && typeof read === "string" ? read : "");
  function type(text: string): void {
    const found = readPoint(text);
    setTyped(text);
    change(typeof found === "string" ? { lat: null, lon: null } : { ...found });
  }
  const put = ([lon, lat]: LonLat) => type(writePoint({ lat, lon }));
  return (
    <fieldset class="stack">
      <legend class="unseen">{entry.label}</legend>
      <AddressSearch onPick={({ lon, lat }) => put([lon, lat])} />
      <SmallMap
        hint="Click the map to set the place."
        rings={point ? [[[point.lon, point.lat]]] : []}
        isArea={false}
        onClick={put}
        onDrag={(_, to) => put(to)}
      />
      <Field label="Latitude, longitude">
        <input
          ref={field}
          required={entry.required}
          autocomplete="off"
          value={typed}
          onInput={(event) => type(event.currentTarget.value)}
        />
      </Field>
    </fieldset>
  );
}

export function OutlineInput({ entry, values, change }: InputProps) {
  const isArea = entry.input === "area";
  const [type, least] = isArea ? (["Polygon", 3] as const) : (["LineString", 2] as const);
  const shapeOf = (rings: Line[]) => ({ type, coordinates: isArea ? rings.map(closed) : rings[0] });
  const textOf = (rings: Line[]) => (rings[0]?.length ? JSON.stringify(shapeOf(rings)) : "");
  const [{ rings, typed, unread }, setState] = useState(() => {
    const held = values[entry.key];
    const area = () => (held as { coordinates: Line[] }).coordinates.map(opened);
    const first = !held ? [] : isArea ? area() : [held as Line];
    return { rings: first, typed: textOf(first), unread: "" };
  });
  const [outline = [], ...holes] = rings;
  const tooFew = typed && outline.length < least ? `It needs at least ${least} points.` : "";
  const field = useValidity<HTMLTextAreaElement>(unread || tooFew);
  function adopt(next: Line[], text = textOf(next), fault = ""): void {
    setState({ rings: next, typed: text, unread: fault });
    change({ [entry.key]: isArea ? shapeOf(next) : next[0] });
  }
  function paste(text: string): void {
    const read = text.trim() ? readOutline(text, type) : [];
    if (typeof read === "string") adopt([], text, read);
    else adopt(read, text);
  }
  return (
    <fieldset class="stack">
      <legend class="unseen">{entry.label}</legend>
      <SmallMap
        hint="Click to add a point, and drag one to move it."
        rings={rings}
        isArea={isArea}
        onClick={(at) => adopt([[...outline, at], ...holes])}
        onDrag={(corner, to) => adopt([outline.map((at, n) => (n === corner ? to : at)), ...holes])}
      />
      <div class="row">
        <button
          type="button"
          class="button"
          onClick={() => adopt([outline.slice(0, -1), ...holes])}
        >
          Remove last point
        </button>
        <button type="button" class="button" onClick={() => adopt([])}>
          Start again
        </button>
      </div>
      <Field label="GeoJSON">
        <textarea
          ref={field}
          rows={3}
          required
          spellcheck={false}
          placeholder={`Or paste a ${type} here`}
          value={typed}
          onInput={(event) => paste(event.currentTarget.value)}
        />
      </Field>
      <Fault text={unread} />
    </fieldset>
  );
}

function AddressSearch({ onPick }: { onPick(place: Located): void }) {
  const client = useClient();
  const { busy, fault, run } = useAction();
  const field = useRef<HTMLInputElement>(null);
  const [matches, setMatches] = useState<(Located & { label: string })[]>();
  const find = () =>
    run(async () => setMatches(await client.get(path`/places?q=${field.current?.value ?? ""}`)));
  return (
    <>
      <div class="admin-beside">
        <Field label="Find an address">
          <input
            ref={field}
            autocomplete="off"
            onKeyDown={(event) => {
              if (event.key !== "Enter") return;
              event.preventDefault(); // It would send the whole form.
              void find();
            }}
          />
        </Field>
        <button type="button" class="button" aria-busy={busy} onClick={find}>
          Find
        </button>
      </div>
      <Fault text={fault} />
      {matches && (
        <div class="admin-matches" role="status">
          {matches.slice(0, MATCHES_SHOWN).map((match) => (
            <button
              key={`${match.label} ${match.lat} ${match.lon}`}
              type="button"
              onClick={() => {
                onPick(match);
                setMatches(undefined);
                field.current?.focus();
              }}
            >
              {match.label}
            </button>
          ))}
          {!matches.length && <p class="quiet">The map has no such address.</p>}
        </div>
      )}
    </>
  );
}

function SmallMap({ hint, ...sketch }: Sketch & { hint: string }) {
  const client = useClient();
  const city = useLive<City>("/map", { everyMs: 60_000 }).data;
  const container = useRef<HTMLDivElement>(null);
  const map = useRef<SketchMap | undefined>(undefined);
  const latest = useRef(sketch);
  const [fault, setFault] = useState("");
  latest.current = sketch;
  useEffect(() => {
    const element = container.current;
    if (!city || !element) return undefined;
    let isOver = false;
    import("./sketch-map.ts")
      .then(({ openSketchMap }) => openSketchMap(element, client, city, () => latest.current))
      .then((made) => {
        if (isOver) made.close();
        else map.current = made;
      })
      .catch((error) => {
        console.error(error);
        setFault("This browser could not draw the map. The fields here work without it.");
      });
    return () => {
      isOver = true;
      map.current?.close();
      map.current = undefined;
    };
  }, [client, city?.id]);
  useEffect(() => map.current?.redraw(), [JSON.stringify(sketch.rings)]);
  return (
    <div>
      <div ref={container} class="admin-map" hidden={Boolean(fault)} />
      <p class="admin-hint">{fault || hint}</p>
    </div>
  );
}

/** Keeps the form from being sent while there is a fault, and has the browser say why. */
function useValidity<Control extends HTMLInputElement | HTMLTextAreaElement>(fault: string) {
  const control = useRef<Control>(null);
  useLayoutEffect(() => control.current?.setCustomValidity(fault), [fault]);
  return control;
}
