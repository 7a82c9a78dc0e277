/** A small map to point and draw on. It loads only when a form needs it. */

import type { Feature } from "geojson";
import { type GeoJSONSource, LngLatBounds, type MapMouseEvent } from "maplibre-gl";
import type { Client } from "../api/client.ts";
import type { City, Line, LonLat } from "../api/types.ts";
import { createMap, loadMapFonts, tileRetrier } from "../basemap/basemap.ts";
import { collection, lineFeature, pointFeature } from "../basemap/features.ts";
import { colour } from "../theme/colours.ts";
import { closed } from "./geometry.ts";

const RETRY_TILES_MS = 2000;

export interface Sketch {
  /** The first has the handles; any others are holes. */
  rings: Line[];
  isArea: boolean;
  onClick(at: LonLat): void;
  onDrag(corner: number, to: LonLat): void;
}

export interface SketchMap {
  redraw(): void;
  close(): void;
}

export async function openSketchMap(
  container: HTMLElement,
  client: Client,
  city: City,
  current: () => Sketch,
): Promise<SketchMap> {
  await loadMapFonts();
  const source = "sketch";
  const map = createMap(container, client, city, {
    sources: { sketch: { type: "geojson", data: collection(features(current())) } },
    layers: () => [
      {
        id: "sketch-area",
        type: "fill",
        source,
        filter: ["==", ["geometry-type"], "Polygon"],
        paint: { "fill-color": colour("focus"), "fill-opacity": 0.15 },
      },
      {
        id: "sketch-line",
        type: "line",
        source,
        paint: { "line-color": colour("focus"), "line-width": 2.5 },
      },
      {
        id: "sketch-corners",
        type: "circle",
        source,
        filter: ["has", "corner"],
        paint: {
          "circle-radius": 6,
          "circle-color": colour("focus"),
          "circle-stroke-color": colour("surface"),
          "circle-stroke-width": 2,
        },
      },
    ],
  });
  const retrying = setInterval(tileRetrier(map), RETRY_TILES_MS);
  let byHand = false; // The map must not move under the pointer.
  let dragged: number | undefined;
  const spot = ({ lngLat }: MapMouseEvent): LonLat => {
    byHand = true;
    const { lng, lat } = lngLat.wrap();
    return [Number(lng.toFixed(6)), Number(lat.toFixed(6))];
  };
  map.doubleClickZoom.disable();
  map.on("click", (event) => current().onClick(spot(event)));
  map.on("mousedown", "sketch-corners", (event) => {
    event.preventDefault();
    dragged = event.features?.[0]?.properties.corner;
  });
  map.on("mousemove", (event) => {
    if (!event.originalEvent.buttons) dragged = undefined;
    if (dragged !== undefined) current().onDrag(dragged, spot(event));
  });
  map.on("mouseup", () => {
    dragged = undefined;
  });

  let drawn: Line = [];
  function redraw(): void {
    void map.getSource<GeoJSONSource>(source)?.setData(collection(features(current())));
    const corners = current().rings[0] ?? [];
    const known = new Set(drawn.map(String));
    if (!byHand && corners.some((corner) => !known.has(String(corner)))) {
      const bounds = corners.reduce((box, [x, y]) => box.extend([x, y]), new LngLatBounds());
      map.fitBounds(bounds, { padding: 40, maxZoom: 16, animate: false });
    }
    [drawn, byHand] = [corners, false];
  }
  map.once("style.load", redraw);
  return {
    redraw,
    close() {
      clearInterval(retrying);
      map.remove();
    },
  };
}

function features({ rings, isArea }: Sketch): Feature[] {
  const [outline = []] = rings;
  const all = outline.map(([lon, lat], corner) => pointFeature({ lon, lat }, { corner }));
  if (isArea && outline.length > 2) {
    const geometry = { type: "Polygon" as const, coordinates: rings.map(closed) };
    all.push({ type: "Feature", geometry, properties: {} });
  } else if (outline.length > 1) all.push(lineFeature(outline, {}));
  return all;
}
