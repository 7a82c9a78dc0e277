/** The vehicle's place on its route, worked out in the cab so that it goes on without coverage. */

import type { Guidance } from "../api/missions.ts";
import type { Line, Located, LonLat } from "../api/types.ts";

export interface Progress {
  route: string;
  at_m: number;
  isAstray: boolean;
}

const METRES_PER_DEGREE = 111_195;
const ASTRAY_M = 50;

/** Where a route passes a place twice, the pass nearer to `before_m` wins. */
export function progressAt(guidance: Guidance, place: Located, before_m: number): Progress {
  let best = { cost: Number.POSITIVE_INFINITY, at_m: before_m };
  for (const { from, to, begins_m, length_m } of steps(guidance)) {
    const [[x, y], [dx, dy]] = [offset(from, [place.lon, place.lat]), offset(from, to)];
    const share = Math.min(Math.max((x * dx + y * dy) / length_m ** 2, 0), 1);
    const off_m = Math.hypot(x - share * dx, y - share * dy);
    const at_m = begins_m + share * length_m;
    const cost = off_m + (at_m < before_m ? (before_m - at_m) / 4 : (at_m - before_m) / 50);
    if (off_m <= ASTRAY_M && cost < best.cost) best = { cost, at_m };
  }
  return { route: guidance.route, at_m: best.at_m, isAstray: !Number.isFinite(best.cost) };
}

export function lineFrom(guidance: Guidance, at_m: number): Line {
  const ahead = [...steps(guidance)].filter((step) => step.begins_m + step.length_m > at_m);
  if (!ahead[0]) return [];
  const { from, to, begins_m, length_m } = ahead[0];
  const share = Math.max(at_m - begins_m, 0) / length_m;
  const start: LonLat = [from[0] + (to[0] - from[0]) * share, from[1] + (to[1] - from[1]) * share];
  return [start, ...ahead.map((step) => step.to)];
}

function* steps({ geometry, at_m }: Guidance) {
  let begins_m = at_m;
  for (const [index, to] of geometry.entries()) {
    const from = geometry[index - 1] ?? to;
    const length_m = Math.hypot(...offset(from, to));
    if (length_m) yield { from, to, begins_m, length_m };
    begins_m += length_m;
  }
}

function offset([lon, lat]: LonLat, [toLon, toLat]: LonLat): [east_m: number, north_m: number] {
  const east = ((toLon - lon + 540) % 360) - 180;
  const narrowing = Math.cos((lat * Math.PI) / 180);
  return [east * narrowing * METRES_PER_DEGREE, (toLat - lat) * METRES_PER_DEGREE];
}
