/** What the board does not hold: other tiles, zones, congestion and cars. And a crowd of vehicles. */

import type { Feature } from "geojson";
import type { LayerSpecification, SourceSpecification } from "maplibre-gl";
import type { Drivers, Traffic, Zone } from "../../api/control.ts";
import type { City, Vehicle } from "../../api/types.ts";
import { areaFeature, lineFeature, pointFeature } from "../../basemap/features.ts";
import { byZoom } from "../../basemap/layers.ts";
import { colour } from "../../theme/colours.ts";
import { KNOWN_TYPES } from "../../theme/signs.tsx";
import type { Placed } from "./pins.tsx";

const JAMMED_SHARE = 0.35;
const FONT = ["Inter Semibold", "Inter Variable"];

export function groundSources({ layers }: City): Record<string, SourceSpecification> {
  return Object.fromEntries(
    layers.map(({ name, url, max_zoom }) => [
      `ground-${name}`,
      { type: "raster", tiles: [url], tileSize: 256, maxzoom: max_zoom },
    ]),
  );
}

export function lowLayers({ layers }: City, ground: string): LayerSpecification[] {
  const others = layers.map(({ name }): LayerSpecification => {
    const layout = { visibility: name === ground ? "visible" : "none" } as const;
    return { id: `ground-${name}`, type: "raster", source: `ground-${name}`, layout };
  });
  return [
    ...others,
    {
      id: "zone",
      type: "fill",
      source: "zones",
      paint: { "fill-color": colour("focus"), "fill-opacity": 0.05 },
    },
    {
      id: "zone-edge",
      type: "line",
      source: "zones",
      paint: { "line-color": colour("focus"), "line-width": 1.5, "line-dasharray": [4, 2] },
    },
    {
      id: "congestion",
      type: "line",
      source: "congestion",
      paint: {
        "line-color": ["case", ["get", "jammed"], colour("red-light"), colour("yellow-light")],
        "line-width": byZoom(11, ["case", ["get", "jammed"], 2, 1], 18, [
          "case",
          ["get", "jammed"],
          10,
          5,
        ]),
        "line-offset": byZoom(11, 1, 18, 7), // Each direction has a side of its own.
        "line-opacity": 0.8,
      },
    },
  ];
}

export function highLayers(): LayerSpecification[] {
  const level = ["get", "level"] as ["get", string];
  const halo = { "text-halo-color": colour("land"), "text-halo-width": 1.5 };
  return [
    {
      id: "zone-name",
      type: "symbol",
      source: "zones",
      layout: { "text-field": ["get", "name"], "text-font": FONT, "text-size": 12 },
      paint: { "text-color": colour("focus"), ...halo },
    },
    {
      id: "car",
      type: "circle",
      source: "cars",
      paint: {
        "circle-radius": ["match", level, "warning", 7, "caution", 4.5, 2.5],
        "circle-color": [
          "match",
          level,
          "warning",
          colour("stop"),
          "caution",
          colour("wait"),
          colour("map-ink"),
        ],
        "circle-stroke-color": colour("surface"),
        "circle-stroke-width": 1,
      },
    },
    {
      id: "car-warned",
      type: "symbol",
      source: "cars",
      filter: ["==", level, "warning"],
      layout: { "text-field": "!", "text-font": FONT, "text-size": 11, "text-allow-overlap": true },
      paint: { "text-color": "white" },
    },
    {
      id: "crowd",
      type: "circle",
      source: "crowd",
      paint: {
        "circle-radius": byZoom(10, 2.5, 16, 6),
        "circle-color": ["case", ["get", "busy"], ["get", "colour"], colour("surface")],
        "circle-stroke-color": ["get", "colour"],
        "circle-stroke-width": 1.5,
      },
    },
  ];
}

export function zoneFeatures(zones: Zone[] = []): Feature[] {
  return zones.map(({ id, name, geometry }) =>
    areaFeature(geometry.coordinates, { name: name || id }),
  );
}

export function congestionFeatures(traffic: Traffic | undefined): Feature[] {
  return (traffic?.roads ?? []).map(({ geometry, routing_mps, usual_mps }) =>
    lineFeature(geometry, { jammed: routing_mps < JAMMED_SHARE * usual_mps }),
  );
}

export function carFeatures(drivers: Drivers | undefined): Feature[] {
  return (drivers?.simulated ?? []).map((car) => pointFeature(car, { level: car.level }));
}

export function crowdFeatures(vehicles: Placed<Vehicle>[]): Feature[] {
  const colours = new Map<string, string>(KNOWN_TYPES.map((type) => [type, colour(type)]));
  const other = colour("other");
  return vehicles.map((vehicle) =>
    pointFeature(vehicle, {
      id: vehicle.id,
      busy: vehicle.incident !== null,
      colour: colours.get(vehicle.type) ?? other,
    }),
  );
}
