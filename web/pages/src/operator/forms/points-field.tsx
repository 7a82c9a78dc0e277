import type { Line, LonLat } from "../../api/types.ts";
import { useSketch } from "../desk.ts";
import { lonLat, PlaceField } from "./place-field.tsx";

interface Props {
  points: Line;
  joined: "line" | "area";
  hint: string;
  onChange(points: Line): void;
}

/** A line or an area, clicked on the map or typed point by point. */
export function PointsField({ points, joined, hint, onChange }: Props) {
  const add = (at: LonLat) => onChange([...points, at]);
  useSketch({ points, joined, hint, add, move: (index, at) => onChange(points.with(index, at)) });
  return (
    <>
      <PlaceField
        label="Add a point"
        place={undefined}
        onChange={(place) => place && add(lonLat(place))}
      />
      <div class="row">
        <output class="spacer">
          {points.length === 1 ? "1 point" : `${points.length} points`}
        </output>
        <button
          type="button"
          class="button"
          disabled={!points.length}
          onClick={() => onChange(points.slice(0, -1))}
        >
          Undo a point
        </button>
        <button type="button" class="button" disabled={!points.length} onClick={() => onChange([])}>
          Start again
        </button>
      </div>
    </>
  );
}
