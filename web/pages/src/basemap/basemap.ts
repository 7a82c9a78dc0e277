/** The site's own map, with no request to any other server. A page adds its layers as an overlay. */

import {
  type LayerSpecification,
  Map as MapLibre,
  NavigationControl,
  ScaleControl,
  type SourceSpecification,
  setWorkerUrl,
  type Tile,
} from "maplibre-gl";
import workerUrl from "maplibre-gl/dist/maplibre-gl-worker.mjs?worker&url";
import type { Client } from "../api/client.ts";
import type { City } from "../api/types.ts";
import { onSchemeChange } from "../theme/colours.ts";
import { collection, facilityFeatures } from "./features.ts";
import { addBaseImages } from "./images.ts";
import { labelLayers } from "./labels.ts";
import { groundLayers } from "./layers.ts";
import "maplibre-gl/dist/maplibre-gl.css";
import "./controls.css";

export interface Overlay {
  sources: Record<string, SourceSpecification>;
  /** Called again when the colour scheme changes. */
  layers(): LayerSpecification[];
  /** The same, for what covers the ground and leaves its names legible. */
  beneathNames?(): LayerSpecification[];
}

const CLOSEST_TILE_ZOOM = 16; // MAX_ZOOM in web/tiles/layers.py.
const CREDIT =
  '<a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noreferrer">' +
  "© OpenStreetMap contributors</a>";

/** MapLibre keeps the first drawing of each letter, so every script's font must be there first. */
export async function loadMapFonts(): Promise<void> {
  await document.fonts.load('16px "Inter Variable"', "aőạЖѢαἀ");
}

/** Throws `GPUInitializationError` where there is no WebGL. */
export function createMap(
  container: HTMLElement,
  client: Client,
  city: City,
  overlay: Overlay,
): MapLibre {
  setWorkerUrl(workerUrl);
  const layers = () => [
    ...groundLayers(),
    ...(overlay.beneathNames?.() ?? []),
    ...labelLayers(),
    ...overlay.layers(),
  ];
  const map = new MapLibre({
    container,
    style: {
      version: 8,
      sources: {
        tiles: {
          type: "vector",
          tiles: [client.tileTemplate(city)],
          maxzoom: CLOSEST_TILE_ZOOM,
        },
        facilities: { type: "geojson", data: collection(facilityFeatures(city)) },
        ...overlay.sources,
      },
      layers: layers(),
    },
    bounds: city.bounds,
    minZoom: 6,
    maxZoom: 19,
    // North stays up, so that a heading can be read at a glance.
    dragRotate: false,
    maxPitch: 0,
    attributionControl: { compact: false, customAttribution: CREDIT },
    transformRequest: (url) =>
      url.startsWith(`${location.origin}/`) ? { url, headers: client.headers } : { url },
  });
  map.touchZoomRotate.disableRotation();
  map.keyboard.disableRotation();
  map.addControl(new NavigationControl({ showCompass: false }), "top-right");
  map.addControl(new ScaleControl(), "bottom-right");

  const removal = new AbortController();
  map.once("remove", () => removal.abort());
  map.once("style.load", () => {
    addBaseImages(map);
    onSchemeChange(() => map.setStyle({ ...map.getStyle(), layers: layers() }), removal.signal);
  });
  return map;
}

/** MapLibre does not ask again for a tile that failed. The returned function does. */
export function tileRetrier(map: MapLibre): () => void {
  const failed: Tile["tileID"]["canonical"][] = [];
  map.on("error", (event) => {
    console.error(event.error);
    if ("tile" in event && "sourceId" in event && event.sourceId === "tiles") {
      failed.push((event.tile as Tile).tileID.canonical);
    }
  });
  return () => {
    // By name, since refreshing the whole source leaves its failed tiles loading for ever.
    if (failed.length) map.refreshTiles("tiles", failed.splice(0));
  };
}
