import { LngLatBounds, type Map as MapLibre } from "maplibre-gl";
import type { Board, City, Line } from "../../api/types.ts";
import { place } from "../subject.ts";

const CLOSEST_ZOOM = 16.5;
const FLIGHT_MS = 900;
const FLAG_PX = 20; // Flags stand above their place, and call signs to the right of it.
const MARGIN_DEG = 0.05;

/** The vehicles and their calls. One wild fix far off the map would shrink the rest to a dot. */
export function wholeShift(board: Board, { bounds }: City): Line {
  const [west, south, east, north] = bounds;
  const near = new LngLatBounds(
    [west - MARGIN_DEG, south - MARGIN_DEG],
    [east + MARGIN_DEG, north + MARGIN_DEG],
  );
  return [...board.vehicles, ...board.incidents].flatMap(place).filter((at) => near.contains(at));
}

export function frame(map: MapLibre, points: Line, animate: boolean): void {
  if (!points.length) return;
  const bounds = points.reduce((box, point) => box.extend(point), new LngLatBounds());
  const { clientWidth, clientHeight } = map.getContainer();
  const edge = Math.min(clientWidth, clientHeight) * 0.08;
  const padding = { top: edge + FLAG_PX, bottom: edge, left: edge, right: edge + FLAG_PX };
  map.fitBounds(bounds, { padding, maxZoom: CLOSEST_ZOOM, duration: animate ? FLIGHT_MS : 0 });
}
