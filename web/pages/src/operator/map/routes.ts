/** What runs along the roads: tunnels, obstacles, and where a silent vehicle may be by now. */

import type { Feature } from "geojson";
import type { ExpressionSpecification, LayerSpecification, Map as MapLibre } from "maplibre-gl";
import type { Board, Line, Tunnel, Vehicle } from "../../api/types.ts";
import { lineFeature } from "../../basemap/features.ts";
import { addImage } from "../../basemap/images.ts";
import { byZoom, ROUND } from "../../basemap/layers.ts";
import { colour } from "../../theme/colours.ts";
import { upTo } from "./paths.ts";
import type { Layer } from "./switches.ts";

/** By vehicle, the part of its tunnel that it covered between two boards. */
export function drivenBetween(before: Board | undefined, after: Board): Map<string, Line> {
  const earlier = new Map(before?.tunnels.map((tunnel) => [tunnel.id, tunnel.geometry]));
  const driven = new Map<string, Line>();
  for (const { id, vehicle, geometry } of after.tunnels) {
    const line = geometry[0] && upTo(earlier.get(id) ?? [], geometry[0]);
    if (line) driven.set(vehicle, line);
  }
  return driven;
}

export function routeFeatures(
  board: Board,
  vehicles: Vehicle[],
  driven: Map<string, Line>,
  off: Layer[],
): Feature[] {
  const tunnels = off.includes("tunnels") ? [] : board.tunnels;
  return [
    ...tunnels.flatMap((tunnel) => tunnelFeatures(tunnel, driven.get(tunnel.vehicle) ?? [])),
    ...(off.includes("uncertainty") ? [] : vehicles)
      .flatMap((vehicle) => vehicle.stretches)
      .map(({ geometry, probability }) => lineFeature(geometry, { is: "stretch", probability })),
    ...(off.includes("obstacles") ? [] : board.obstacles).flatMap(
      ({ lines, active, obstruction }) =>
        lines.map((line) =>
          lineFeature(line, { is: "obstacle", active, closed: !obstruction.speed_kph }),
        ),
    ),
  ];
}

/** The marker is still gliding over what was just driven, so the line reaches back to it. */
function tunnelFeatures({ status, geometry, signals }: Tunnel, driven: Line): Feature[] {
  if (geometry.length < 2) return [];
  const route = [...driven, ...geometry];
  const furthest = signals.findLast((signal) => signal.priority === "granted");
  const wave = furthest && upTo(route, [furthest.lon, furthest.lat]);
  return [lineFeature(route, { is: status }), ...(wave ? [lineFeature(wave, { is: "wave" })] : [])];
}

export function routeLayers(): LayerSpecification[] {
  const line = (id: string, ...kinds: string[]) =>
    ({ id, type: "line", source: "routes", filter: is(kinds) }) as const;
  const width = (px: number) => byZoom(11, px * 0.7, 14, px, 18, px * 2);
  return [
    {
      ...line("stretch", "stretch"),
      paint: {
        "line-color": colour("uncertain"),
        "line-width": width(11),
        "line-opacity": ["interpolate", ["linear"], ["get", "probability"], 0, 0.15, 1, 0.8],
      },
    },
    {
      ...line("wave", "wave"),
      layout: ROUND,
      paint: { "line-color": colour("wave"), "line-width": width(22), "line-opacity": 0.35 },
    },
    {
      ...line("route-edge", "planned", "running", "obstacle"),
      layout: ROUND,
      paint: { "line-color": colour("surface"), "line-width": width(9) },
    },
    {
      ...line("planned", "planned"),
      paint: { "line-color": colour("planned"), "line-width": width(4), "line-dasharray": [2, 1] },
    },
    {
      ...line("running", "running"),
      layout: ROUND,
      paint: { "line-color": colour("tunnel"), "line-width": width(6.5) },
    },
    {
      ...line("direction", "running"),
      type: "symbol",
      layout: {
        "symbol-placement": "line",
        "symbol-spacing": 56,
        "icon-image": "onward",
        "icon-size": width(0.8),
        "icon-allow-overlap": true,
        "icon-ignore-placement": true,
      },
    },
    {
      ...line("obstacle", "obstacle"),
      paint: {
        "line-color": ["case", ["get", "closed"], colour("stop"), colour("wait")],
        "line-opacity": ["case", ["get", "active"], 1, 0.4],
        "line-width": width(6),
        "line-dasharray": [0.6, 0.5],
      },
    },
  ];
}

export function addRouteImages(map: MapLibre): void {
  addImage(map, "onward", 10, (pen) => {
    pen.strokeStyle = "white";
    pen.lineWidth = 1.6;
    pen.stroke(new Path2D("M4 2.5 6.5 5 4 7.5"));
  });
}

function is(kinds: string[]): ExpressionSpecification {
  return ["in", ["get", "is"], ["literal", kinds]];
}
