/** How the tiles of `web/tiles` are drawn: muted, so that colour is left for what is happening. */

import type {
  ExpressionSpecification as Expression,
  LayerSpecification,
  LineLayerSpecification,
} from "maplibre-gl";
import { colour } from "../theme/colours.ts";

type RoadWidths = [highway: number, primary: number, main: number, street: number, rest: number];

export const ROUND = { "line-cap": "round", "line-join": "round" } as const;
const HIGHWAYS = ["motorway", "trunk"];
export const MAIN_ROADS = [...HIGHWAYS, "primary", "secondary", "tertiary"];
const ROAD_WIDTHS_PX: [zoom: number, RoadWidths][] = [
  [9, [1.2, 0.8, 0.5, 0, 0]],
  [12, [3, 2.4, 1.7, 0.6, 0]],
  [14, [6.5, 5.5, 4.5, 2.4, 0.8]],
  [16, [14, 13, 11, 7.5, 3]],
  [19, [64, 60, 52, 40, 18]],
];

export function tiles(layer: string) {
  return { source: "tiles", "source-layer": layer };
}

export function kindIn(kinds: string[]): Expression {
  return ["in", ["get", "kind"], ["literal", kinds]];
}

export function byZoom(...stops: (number | Expression)[]): Expression {
  return ["interpolate", ["exponential", 1.5], ["zoom"], ...stops] as Expression;
}

export function groundLayers(): LayerSpecification[] {
  return [
    { id: "land", type: "background", paint: { "background-color": colour("land") } },
    {
      id: "landuse",
      type: "fill",
      ...tiles("landuse"),
      paint: {
        "fill-color": [
          "case",
          kindIn(["hospital", "school", "college", "university", "beach", "sand"]),
          colour("campus"),
          kindIn(["residential", "farmland", "farmyard"]),
          colour("built-up"),
          colour("works"),
        ],
      },
    },
    { id: "green", type: "fill", ...tiles("green"), paint: { "fill-color": colour("green") } },
    line("waterway", {
      "line-color": colour("water"),
      "line-width": byZoom(10, riverOr(1.5, 0.5), 14, riverOr(7, 1.2), 18, riverOr(24, 5)),
    }),
    { id: "water", type: "fill", ...tiles("water"), paint: { "fill-color": colour("water") } },
    {
      id: "building",
      type: "fill",
      ...tiles("building"),
      paint: {
        "fill-color": colour("building"),
        "fill-outline-color": byColourZoom(15, "building", 17, "building-edge"),
        "fill-opacity": byZoom(14, 0.45, 15.5, 1),
      },
    },
    line("footway", {
      "line-color": colour("rail"),
      "line-opacity": 0.6,
      "line-width": byZoom(15, 0.7, 19, 2),
      "line-dasharray": [2, 2],
    }),
    line("rail", { "line-color": colour("rail"), "line-width": byZoom(11, 0.6, 18, 2) }),
    {
      ...line("rail", {
        "line-color": colour("rail"),
        "line-width": byZoom(15, 4, 18, 7),
        "line-dasharray": [0.2, 2.5],
      }),
      id: "sleepers",
      minzoom: 15,
    },
    ...roadLayers(),
  ];
}

function roadLayers(): LayerSpecification[] {
  const main = kindIn(MAIN_ROADS);
  const layout: LineLayerSpecification["layout"] = {
    ...ROUND,
    "line-sort-key": ["case", kindIn(HIGHWAYS), 2, main, 1, 0],
  };
  const edges = line("road", {
    "line-color": ["case", main, colour("main-road-edge"), colour("road-edge")],
    "line-width": roadWidth(1.4),
  });
  const surfaces = line("road", {
    "line-color": [
      "case",
      kindIn([...HIGHWAYS, "primary"]),
      colour("highway"),
      main,
      colour("main-road"),
      colour("street"),
    ],
    "line-width": roadWidth(0),
  });
  return [
    { ...edges, id: "road-edge", layout },
    { ...surfaces, layout },
  ];
}

function roadWidth(edgesPx: number): Expression {
  const stops = ROAD_WIDTHS_PX.flatMap(([zoom, [highway, primary, main, street, rest]]) => {
    const extra = zoom < 14 ? edgesPx / 2 : edgesPx;
    const width: Expression = [
      "match",
      ["get", "kind"],
      HIGHWAYS,
      highway + extra,
      "primary",
      primary + extra,
      ["secondary", "tertiary"],
      main + extra,
      "street",
      street + extra,
      rest + extra,
    ];
    return [zoom, width];
  });
  return byZoom(...stops);
}

/** A tidal river is often mapped with no banks, and its line is all there is of it. */
function riverOr(riverPx: number, otherPx: number): Expression {
  return ["case", kindIn(["river"]), riverPx, otherPx];
}

function byColourZoom(from: number, far: string, to: number, near: string): Expression {
  return ["interpolate", ["linear"], ["zoom"], from, colour(far), to, colour(near)];
}

function line(layer: string, paint: LineLayerSpecification["paint"]): LineLayerSpecification {
  return { id: layer, type: "line", ...tiles(layer), paint };
}
