import type { Feature, FeatureCollection, GeoJsonProperties } from "geojson";
import type { Line, Located } from "../api/types.ts";

export function pointFeature({ lon, lat }: Located, properties: GeoJsonProperties): Feature {
  return { type: "Feature", geometry: { type: "Point", coordinates: [lon, lat] }, properties };
}

export function lineFeature(coordinates: Line, properties: GeoJsonProperties): Feature {
  return { type: "Feature", geometry: { type: "LineString", coordinates }, properties };
}

export function collection(features: Feature[]): FeatureCollection {
  return { type: "FeatureCollection", features };
}
