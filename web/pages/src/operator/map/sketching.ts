/** What an operator is drawing or previewing. Its points can be dragged. */

import type { Feature } from "geojson";
import {
  type GeoJSONSource,
  type LayerSpecification,
  type Map as MapLibre,
  Marker,
} from "maplibre-gl";
import type { Line, LonLat } from "../../api/types.ts";
import { areaFeature, collection, lineFeature } from "../../basemap/features.ts";
import { ROUND } from "../../basemap/layers.ts";
import { h } from "../../shell/element.ts";
import { colour } from "../../theme/colours.ts";
import { circle } from "./paths.ts";

export interface Sketch {
  /** A place that is not yet chosen keeps its number. */
  points: (LonLat | undefined)[];
  joined?: "line" | "area";
  radiusM?: number;
  route?: Line;
  /** What a click on the map will do. */
  hint?: string;
  add?(at: LonLat): void;
  move?(index: number, at: LonLat): void;
}

const MOST_HANDLES = 200;

export function sketchLayers(): LayerSpecification[] {
  return [
    {
      id: "sketch-area",
      type: "fill",
      source: "sketch",
      filter: ["==", ["geometry-type"], "Polygon"],
      paint: { "fill-color": colour("focus"), "fill-opacity": 0.15 },
    },
    {
      id: "sketch",
      type: "line",
      source: "sketch",
      layout: ROUND,
      paint: { "line-color": colour("focus"), "line-width": 4 },
    },
  ];
}

export class Sketcher {
  private readonly map: MapLibre;
  private readonly hint = h("p", { class: "map-hint" });
  private shown: Sketch[] = [];
  private handles: Marker[] = [];

  constructor(map: MapLibre) {
    this.map = map;
    map.getContainer().append(this.hint);
    map.on("click", ({ lngLat, originalEvent }) => {
      if (originalEvent.target === map.getCanvas())
        this.shown.at(-1)?.add?.(lngLat.wrap().toArray());
    });
    map.once("remove", () => {
      this.draw = () => {};
    });
  }

  get takesClicks(): boolean {
    return Boolean(this.shown.at(-1)?.add);
  }

  /** The latest covers the others, until the function that is returned takes it away. */
  show(sketch: Sketch): () => void {
    this.shown.push(sketch);
    this.draw();
    return () => {
      this.shown = this.shown.filter((other) => other !== sketch);
      this.draw();
    };
  }

  private draw(): void {
    const sketch = this.shown.at(-1) ?? { points: [] };
    this.map.getContainer().toggleAttribute("data-sketching", this.takesClicks);
    this.map.doubleClickZoom[this.takesClicks ? "disable" : "enable"]();
    this.hint.textContent = sketch.hint ?? "";
    void this.map.getSource<GeoJSONSource>("sketch")?.setData(collection(features(sketch)));
    for (const handle of this.handles) handle.remove();
    this.handles = sketch.points.slice(0, MOST_HANDLES).flatMap((at, index) => {
      if (!at) return [];
      const number = sketch.points.length > 1 && String(index + 1);
      const element = h("div", { class: "handle", role: "presentation" }, number);
      const handle = new Marker({ element, draggable: Boolean(sketch.move) }).setLngLat(at);
      handle.on("dragend", () => sketch.move?.(index, handle.getLngLat().wrap().toArray()));
      return handle.addTo(this.map);
    });
  }
}

function features({ points, joined, radiusM, route }: Sketch): Feature[] {
  const line = points.filter((at) => at !== undefined);
  const [first] = line;
  if (route?.length) return [lineFeature(route, {})];
  if (first && radiusM) return [areaFeature([circle(first, radiusM)], {})];
  if (first && joined === "area" && line.length > 2) return [areaFeature([[...line, first]], {})];
  return joined && line.length > 1 ? [lineFeature(line, {})] : [];
}
