/**
 * Keeps the map's markers in step with a list. They are HTML, so they move without the map being
 * drawn again, and look the same as in the panel.
 */

import { type Map as MapLibre, Marker } from "maplibre-gl";
import { render, type VNode } from "preact";
import type { Line, LonLat } from "../../api/types.ts";
import { h } from "../../shell/element.ts";
import { along, distanceM } from "./paths.ts";

export interface Pin {
  key: string;
  at: LonLat;
  content: VNode;
  /** The way it came since the last update, where that is known. */
  via?: Line;
  headingDeg?: number;
}

const GLIDE_MS = 1100; // A poll that comes a little late then shows no halt.
const LONGEST_GLIDE_M = 1000;
const STILL = matchMedia("(prefers-reduced-motion: reduce)");

export class Markers {
  private readonly shown = new Map<string, Marker>();
  private readonly map: MapLibre;
  private frame = 0;

  constructor(map: MapLibre) {
    this.map = map;
    map.once("remove", () => cancelAnimationFrame(this.frame));
  }

  /** With `leap` they do not glide, as when a replay jumps. */
  show(pins: Pin[], leap: boolean): void {
    const wanted = new Set(pins.map((pin) => pin.key));
    for (const [key, marker] of this.shown) {
      if (wanted.has(key)) continue;
      render(null, marker.getElement());
      marker.remove();
      this.shown.delete(key);
    }
    const moves = new Map<Marker, Line>();
    for (const pin of pins) {
      const marker = this.shown.get(pin.key) ?? this.add(pin);
      render(pin.content, marker.getElement());
      marker.getElement().style.setProperty("--heading", `${pin.headingDeg ?? 0}deg`);
      const from = marker.getLngLat().toArray();
      const gapM = distanceM(from, pin.at);
      // Whole pixels keep text sharp at rest, but would make slow movement jerk.
      marker.setSubpixelPositioning(gapM > 0);
      if (leap || gapM > LONGEST_GLIDE_M || STILL.matches) marker.setLngLat(pin.at);
      else if (gapM > 0) moves.set(marker, [from, ...(pin.via?.slice(1, -1) ?? []), pin.at]);
    }
    this.glide(moves);
  }

  private add({ key, at }: Pin): Marker {
    const element = h("div", { class: "marker", role: "presentation" });
    const marker = new Marker({ element }).setLngLat(at).addTo(this.map);
    this.shown.set(key, marker);
    return marker;
  }

  private glide(moves: Map<Marker, Line>): void {
    cancelAnimationFrame(this.frame);
    const began = performance.now();
    const step = () => {
      const share = Math.min((performance.now() - began) / GLIDE_MS, 1);
      for (const [marker, path] of moves)
        marker.setLngLat(along(path, share) ?? marker.getLngLat());
      if (share < 1 && moves.size) this.frame = requestAnimationFrame(step);
    };
    step();
  }
}
