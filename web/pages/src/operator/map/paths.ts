/** Geometry over the few hundred metres in which the earth is flat enough. */

import type { Line, LonLat } from "../../api/types.ts";

const METRES_PER_DEGREE = 111_195;
const ON_THE_LINE_M = 25;

/** The start of a line as far as a point on it, or undefined if the point is elsewhere. */
export function upTo(line: Line, point: LonLat): Line | undefined {
  let best = { gapM: ON_THE_LINE_M, points: 0, foot: point };
  for (const [index, [from, to]] of segments(line).entries()) {
    const [dx, dy] = offsetM(from, to);
    const [px, py] = offsetM(from, point);
    const share = Math.min(Math.max((px * dx + py * dy) / (dx * dx + dy * dy || 1), 0), 1);
    const foot = between(from, to, share);
    const gapM = distanceM(foot, point);
    if (gapM < best.gapM) best = { gapM, points: index + 1, foot };
  }
  return best.points ? [...line.slice(0, best.points), best.foot] : undefined;
}

/** The point a share of the way along a line, or undefined if the line has no points. */
export function along(line: Line, share: number): LonLat | undefined {
  const steps = segments(line);
  let leftM = share * steps.reduce((sum, step) => sum + distanceM(...step), 0);
  for (const [from, to] of steps) {
    const stepM = distanceM(from, to);
    if (leftM < stepM) return between(from, to, leftM / stepM);
    leftM -= stepM;
  }
  return line.at(-1);
}

export function circle([lon, lat]: LonLat, radiusM: number): Line {
  const northDeg = radiusM / METRES_PER_DEGREE;
  const eastDeg = northDeg / Math.cos((lat * Math.PI) / 180);
  return Array.from({ length: 49 }, (_, step) => {
    const angle = (step * Math.PI) / 24;
    return [lon + eastDeg * Math.cos(angle), lat + northDeg * Math.sin(angle)];
  });
}

export function distanceM(from: LonLat, to: LonLat): number {
  return Math.hypot(...offsetM(from, to));
}

function segments(line: Line): [LonLat, LonLat][] {
  return line.slice(1).map((to, index) => [line[index] ?? to, to]);
}

function offsetM(from: LonLat, to: LonLat): [east: number, north: number] {
  const squeeze = Math.cos((from[1] * Math.PI) / 180);
  return [(to[0] - from[0]) * squeeze * METRES_PER_DEGREE, (to[1] - from[1]) * METRES_PER_DEGREE];
}

function between(from: LonLat, to: LonLat, share: number): LonLat {
  return [from[0] + (to[0] - from[0]) * share, from[1] + (to[1] - from[1]) * share];
}
