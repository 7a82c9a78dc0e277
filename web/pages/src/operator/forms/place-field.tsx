import { useEffect, useId, useState } from "preact/hooks";
import { explain, path } from "../../api/client.ts";
import type { Located, LonLat } from "../../api/types.ts";
import { Fault } from "../../ui/actions.tsx";
import { useClient } from "../../ui/live.ts";
import { coordinates } from "../descriptions.ts";
import { useDesk } from "../desk.ts";

export interface Place extends Located {
  address: string;
}

interface Candidate extends Located {
  label: string;
  kind: string;
  sure: boolean;
}

interface Props {
  label: string;
  place: Place | undefined;
  /** Told of nothing as soon as the text no longer stands for the place. */
  onChange(place: Place | undefined): void;
  /** Enter was pressed, so the focus can move on. */
  onEnter?(): void;
  onFocus?(): void;
}

const PAUSE_MS = 120;
const MOST_SHOWN = 6;
const COORDINATES = /^\s*(-?\d+\.\d+)\s*[,; ]\s*(-?\d+\.\d+)\s*$/;

export function placeAt([lon, lat]: LonLat): Place {
  return { lat, lon, address: "" };
}

export function lonLat({ lon, lat }: Located): LonLat {
  return [lon, lat];
}

/** Takes an address, a corner, a name, or `lat, lon`. Enter picks the marked candidate. */
export function PlaceField({ label, place, onChange, onEnter, onFocus }: Props) {
  const { map } = useDesk();
  const id = useId();
  const [typed, setTyped] = useState("");
  const [marked, setMarked] = useState(0);
  const [isEntered, setEntered] = useState(false);
  const sought = place ? "" : typed.trim();
  const { candidates, fault } = useCandidates(sought);

  function pick({ lat, lon, label: address, kind }: Candidate): void {
    setTyped("");
    onChange({ lat, lon, address: kind === "coordinates" ? "" : address.slice(0, 200) });
    map?.frame([[lon, lat]]);
  }
  // A quick typist's Enter comes before the candidates do. Unseen, only a sure one is taken.
  useEffect(() => {
    if (!isEntered || !candidates) return;
    setEntered(false);
    const meant = candidates.find(({ sure }) => sure);
    if (meant) pick(meant);
  }, [isEntered, candidates]);

  function press(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && candidates?.length)
      setMarked((marked + step + candidates.length) % candidates.length);
    else if (event.key !== "Enter" || event.isComposing) return;
    else if (place || (sought && candidates?.length !== 0)) {
      if (candidates?.[marked]) pick(candidates[marked]);
      else setEntered(!place);
      onEnter?.();
    }
    event.preventDefault();
  }
  return (
    <div class="field place-field">
      <label for={id}>{label}</label>
      <input
        id={id}
        role="combobox"
        autocomplete="off"
        maxLength={300}
        placeholder={
          map ? "Type an address, or click the map" : "An address, or latitude, longitude"
        }
        aria-autocomplete="list"
        aria-expanded={Boolean(candidates?.length)}
        aria-controls={`${id}-list`}
        aria-activedescendant={candidates?.[marked] && `${id}-${marked}`}
        value={place ? place.address || coordinates(place) : typed}
        onInput={(event) => {
          setTyped(event.currentTarget.value);
          setMarked(0);
          setEntered(false);
          if (place) onChange(undefined);
        }}
        onKeyDown={press}
        onFocus={onFocus}
      />
      <div id={`${id}-list`} role="listbox" aria-label="Places" hidden={!candidates?.length}>
        {candidates?.map((candidate, index) => (
          <button
            key={candidate.label}
            id={`${id}-${index}`}
            type="button"
            role="option"
            class="line"
            tabIndex={-1}
            aria-selected={index === marked}
            onClick={() => {
              pick(candidate);
              onEnter?.();
            }}
          >
            <span>{candidate.label}</span>
            <small>{candidate.kind}</small>
          </button>
        ))}
      </div>
      <Fault
        text={
          fault || (candidates?.length === 0 ? "Not on the map. Try a corner or a landmark." : "")
        }
      />
    </div>
  );
}

/** Undefined until those for this very text have come. */
function useCandidates(text: string): { candidates?: Candidate[]; fault?: string } {
  const client = useClient();
  const [found, setFound] = useState<{ text: string; candidates?: Candidate[]; fault?: string }>();
  useEffect(() => {
    if (!text) return undefined;
    const [, lat, lon] = COORDINATES.exec(text)?.map(Number) ?? [];
    if (lat !== undefined && lon !== undefined && Math.abs(lat) <= 90 && Math.abs(lon) <= 180) {
      setFound({ text, candidates: [{ lat, lon, label: text, kind: "coordinates", sure: true }] });
      return undefined;
    }
    let isCurrent = true;
    const timer = setTimeout(() => {
      client.get<Candidate[]>(path`/places?q=${text}`).then(
        (all) => isCurrent && setFound({ text, candidates: all.slice(0, MOST_SHOWN) }),
        (error) => isCurrent && setFound({ text, fault: explain(error) }),
      );
    }, PAUSE_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [text]);
  return found?.text === text ? found : {};
}
