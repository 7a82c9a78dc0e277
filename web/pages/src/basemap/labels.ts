import type { LayerSpecification, SymbolLayerSpecification } from "maplibre-gl";
import { colour } from "../theme/colours.ts";
import { byZoom, kindIn, MAIN_ROADS, tiles } from "./layers.ts";

// With no `glyphs` in the style, MapLibre draws text itself in the page's fonts. It takes the
// weight from the first name, and the face from the first that exists.
const REGULAR = ["Inter Regular", "Inter Variable"];
const SEMIBOLD = ["Inter Semibold", "Inter Variable"];

/** Where two labels collide, the one from the later layer stays. */
export function labelLayers(): LayerSpecification[] {
  const paint = {
    "text-color": colour("map-ink"),
    "text-halo-color": colour("land"),
    "text-halo-width": 1.4,
  };
  const named: SymbolLayerSpecification["layout"] = {
    "text-field": ["get", "name"],
    "text-font": REGULAR,
    "text-size": 11,
    "text-max-width": 8,
  };
  const along: SymbolLayerSpecification["layout"] = {
    ...named,
    "symbol-placement": "line",
    "symbol-spacing": 380,
    "text-size": byZoom(13, 10.5, 18, 13),
    "text-padding": 6,
  };
  const symbols = (id: string, layer: string, minzoom: number) =>
    ({ id, type: "symbol", ...tiles(layer), minzoom, paint }) as const;
  return [
    {
      ...symbols("one-way", "road", 15.5),
      filter: ["has", "one_way"],
      layout: { "symbol-placement": "line", "symbol-spacing": 110, "icon-image": "one-way" },
    },
    {
      ...symbols("house-number", "house_number", 17),
      layout: { ...named, "text-size": byZoom(17, 9.5, 19, 12) },
    },
    {
      ...symbols("waterway-name", "waterway", 13),
      layout: along,
      paint: { ...paint, "text-color": colour("water-ink") },
    },
    { ...symbols("street-name", "road", 15), filter: ["!", kindIn(MAIN_ROADS)], layout: along },
    { ...symbols("main-road-name", "road", 13), filter: kindIn(MAIN_ROADS), layout: along },
    { ...symbols("station", "place", 14), filter: kindIn(["station"]), layout: named },
    {
      ...symbols("district", "place", 10),
      maxzoom: 16.5,
      filter: ["!", kindIn(["city", "town", "station"])],
      layout: {
        ...named,
        "text-font": SEMIBOLD,
        "text-transform": "uppercase",
        "text-letter-spacing": 0.1,
        "text-size": byZoom(11, 9.5, 15, 11.5),
        "text-padding": 14,
      },
    },
    {
      ...symbols("town", "place", 0),
      maxzoom: 14,
      filter: kindIn(["city", "town"]),
      layout: {
        ...named,
        "text-font": SEMIBOLD,
        "text-size": 15,
        "text-variable-anchor": ["center", "right", "left"],
        "text-radial-offset": 1,
      },
    },
    {
      id: "facility",
      type: "symbol",
      source: "facilities",
      minzoom: 11.5,
      paint,
      layout: {
        ...named,
        "icon-image": ["get", "kind"],
        "text-field": ["step", ["zoom"], "", 14, ["get", "name"]],
        "text-anchor": "top",
        "text-offset": [0, 1.3],
        "text-optional": true,
      },
    },
  ];
}
