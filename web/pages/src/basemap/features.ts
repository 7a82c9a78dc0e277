import type { Feature, FeatureCollection, GeoJsonProperties } from "geojson";
import type { City, Line, Located } from "../api/types.ts";

export function pointFeature({ lon, lat }: Located, properties: GeoJsonProperties): Feature {
  return { type: "Feature", geometry: { type: "Point", coordinates: [lon, lat] }, properties };
}

export function lineFeature(coordinates: Line, properties: GeoJsonProperties): Feature {
  return { type: "Feature", geometry: { type: "LineString", coordinates }, properties };
}

export function areaFeature(coordinates: Line[], properties: GeoJsonProperties): Feature {
  return { type: "Feature", geometry: { type: "Polygon", coordinates }, properties };
}

export function facilityFeatures({ facilities }: City): Feature[] {
  return facilities.map((each) => pointFeature(each, { kind: each.type, name: each.name }));
}

export function collection(features: Feature[]): FeatureCollection {
  return { type: "FeatureCollection", features };
}
