/** Every signalised junction, and up close the light that each of its approaches shows. */

import type { Feature } from "geojson";
import type { LayerSpecification, Map as MapLibre } from "maplibre-gl";
import type { Board, Junction, Light } from "../../api/types.ts";
import { pointFeature } from "../../basemap/features.ts";
import { addImage } from "../../basemap/images.ts";
import { byZoom } from "../../basemap/layers.ts";
import { colour } from "../../theme/colours.ts";
import { SOLID } from "../../theme/icons.ts";

const LIGHTS: Light[] = ["green", "yellow", "red"];

export function lightFeatures(board: Board, junctions: Map<string, Junction>): Feature[] {
  return board.signals.flatMap(({ junction, lights }) =>
    (junctions.get(junction)?.approaches ?? []).flatMap((approach) => {
      const light = lights[approach.id];
      return light ? pointFeature(approach, { light, heading: approach.heading_deg }) : [];
    }),
  );
}

export function lightLayers(): LayerSpecification[] {
  return [
    {
      id: "junction",
      type: "circle",
      source: "junctions",
      minzoom: 13,
      paint: {
        "circle-radius": byZoom(13, 1.3, 17, 3.5),
        "circle-color": colour("map-ink"),
        "circle-opacity": 0.6,
      },
    },
    {
      id: "light",
      type: "symbol",
      source: "lights",
      minzoom: 13.5,
      layout: {
        "icon-image": ["concat", "light-", ["get", "light"]],
        "icon-size": byZoom(13.5, 0.5, 15, 0.75, 18, 1.4),
        "icon-rotate": ["get", "heading"],
        "icon-rotation-alignment": "map",
        "icon-offset": [0, 14], // Back from the stop line, which is often the junction's middle.
        "icon-allow-overlap": true,
        "icon-padding": 0,
      },
    },
  ];
}

export function addLightImages(map: MapLibre): void {
  for (const light of LIGHTS) {
    const shape = new Path2D(SOLID[light]);
    addImage(map, `light-${light}`, 16, (pen) => {
      pen.strokeStyle = "white";
      pen.lineWidth = 2;
      pen.stroke(shape);
      pen.fillStyle = colour(`${light}-light`);
      pen.fill(shape);
    });
  }
}
