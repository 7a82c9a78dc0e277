/** Reads coordinates and GeoJSON as people paste them. A string in return says what is wrong. */

import type { Line, Located } from "../api/types.ts";

const DEGREES = String.raw`([-+]?\d+[.,]\d+)°?\s*`;
const PAIR = new RegExp(String.raw`^\(?${DEGREES}([NS]?)\s*[,;\s]\s*${DEGREES}([EW]?)\)?$`, "i");

export function readPoint(typed: string): Located | string {
  const [, north, ns, east, ew] = PAIR.exec(typed.trim().replaceAll("−", "-")) ?? [];
  if (!north || !east) return "Give latitude and longitude in decimal degrees: 51.5877, -2.9984.";
  const degrees = (number: string, side = "") => {
    const value = Number(number.replace(",", "."));
    return /[SW]/i.test(side) ? -Math.abs(value) : value;
  };
  const point = { lat: degrees(north, ns), lon: degrees(east, ew) };
  return isOnEarth([point.lon, point.lat]) ? point : "Latitude runs to ±90, and longitude to ±180.";
}

export function writePoint({ lat, lon }: Located): string {
  return `${lat.toFixed(6)}, ${lon.toFixed(6)}`;
}

/** A polygon's rings, each without its closing point, or a line as the only one. */
export function readOutline(typed: string, type: "Polygon" | "LineString"): Line[] | string {
  let shape: Pasted | null | undefined;
  try {
    shape = JSON.parse(typed.trim());
  } catch (error) {
    return `This is not GeoJSON: ${(error as Error).message}.`;
  }
  if (Array.isArray(shape?.features)) {
    const { length } = shape.features;
    if (length !== 1) return `This has ${length} features. Paste one.`;
    shape = shape.features[0];
  }
  shape = shape?.geometry ?? shape;
  let coordinates = shape?.coordinates;
  if (shape?.type === `Multi${type}` && Array.isArray(coordinates)) {
    if (coordinates.length !== 1) return `This has ${coordinates.length} parts. Paste one.`;
    coordinates = coordinates[0];
  } else if (shape?.type !== type) {
    return `This needs a ${type}${shape?.type ? `, and not a ${shape.type}` : ""}.`;
  }
  const rings = type === "Polygon" ? coordinates : [coordinates];
  if (!Array.isArray(rings) || !rings.every((r) => Array.isArray(r) && r.every(isOnEarth))) {
    return "Each point must be [longitude, latitude], in degrees (WGS 84).";
  }
  return type === "Polygon" ? rings.map(opened) : rings;
}

export function opened(ring: Line): Line {
  return ring.length > 1 && String(ring[0]) === String(ring.at(-1)) ? ring.slice(0, -1) : ring;
}

export function closed(ring: Line): Line {
  return [...ring, ...ring.slice(0, 1)];
}

interface Pasted {
  type?: string;
  features?: Pasted[];
  geometry?: Pasted;
  coordinates?: unknown;
}

function isOnEarth(point: unknown): boolean {
  if (!Array.isArray(point) || !point.every(Number.isFinite)) return false;
  return Math.abs(point[0]) <= 180 && Math.abs(point[1]) <= 90;
}
