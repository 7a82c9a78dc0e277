import { type GeoJSONSource, LngLatBounds, type Map as MapLibre, Marker } from "maplibre-gl";
import type { Client } from "../api/client.ts";
import type { City, Line, Located } from "../api/types.ts";
import { createMap, loadMapFonts, tileRetrier } from "../basemap/basemap.ts";
import { collection, lineFeature } from "../basemap/features.ts";
import { h } from "../shell/element.ts";
import { colour } from "../theme/colours.ts";
import { type IconName, icon } from "../theme/icons.ts";

export interface Mark extends Located {
  id: string;
  kind: keyof typeof ICONS;
  name: string;
  heading_deg?: number | null;
  stale?: boolean;
}

export interface Scene {
  /** When this changes, the map follows again although its user had moved it. */
  subject: string;
  route: Line;
  marks: Mark[];
  /** Stays close to this, with the road ahead in view. Otherwise the map frames everything. */
  follow?: Mark | undefined;
}

const ICONS = {
  vehicle: "green",
  scene: "warning",
  hospital: "hospital",
  signal: "yellow",
  green: "tick",
} satisfies Record<string, IconName>;
const FOLLOW_ZOOM = 15.3;

export class Drawing {
  private readonly map: MapLibre;
  private readonly retryTiles: () => void;
  private readonly markers = new Map<string, Marker>();
  private isClose = false;
  private drawn = "";
  private subject: string | undefined;

  static async open(container: HTMLElement, client: Client, city: City, onMoved: () => void) {
    await loadMapFonts().catch(console.warn); // Out of coverage, a rare script's may be missing.
    const line = (id: string, shade: string, width: number) =>
      ({
        id,
        type: "line",
        source: "route",
        layout: { "line-cap": "round", "line-join": "round" },
        paint: { "line-color": colour(shade), "line-width": width },
      }) as const;
    // The route is not green, which would read as a promise about its signals.
    const map = createMap(container, client, city, {
      sources: { route: { type: "geojson", data: collection([]) } },
      layers: () => [line("route-edge", "surface", 12), line("route", "focus", 7)],
    });
    const drawing = new Drawing(map);
    // Zooming does not stop the map from following a vehicle.
    map.on("dragstart", onMoved);
    map.on("movestart", (event) => event.originalEvent && !drawing.isClose && onMoved());
    await map.once("style.load");
    return drawing;
  }

  private constructor(map: MapLibre) {
    this.map = map;
    this.retryTiles = tileRetrier(map);
  }

  show(scene: Scene, following: boolean, isLive: boolean): void {
    if (isLive) this.retryTiles();
    const wanted = JSON.stringify([scene, following]);
    if (wanted === this.drawn || this.map.isZooming()) return;
    this.drawn = wanted;
    const lines = scene.route.length > 1 ? [lineFeature(scene.route, {})] : [];
    void this.map.getSource<GeoJSONSource>("route")?.setData(collection(lines));
    this.place(scene.marks);
    if (following) this.frame(scene);
  }

  close(): void {
    this.map.remove();
  }

  private place(marks: Mark[]): void {
    const byKey = new Map(marks.map((mark) => [`${mark.id} ${mark.kind} ${mark.name}`, mark]));
    for (const [key, marker] of this.markers) {
      if (!byKey.has(key) && marker.remove()) this.markers.delete(key);
    }
    for (const [key, { lat, lon, kind, name, heading_deg, stale }] of byKey) {
      let marker = this.markers.get(key);
      if (!marker) {
        const look = { class: "mark", role: "img", "aria-label": name, "data-kind": kind };
        marker = new Marker({ element: h("div", { ...look, title: name }, icon(ICONS[kind])) });
        this.markers.set(key, marker.setLngLat([lon, lat]).addTo(this.map));
      }
      marker.setLngLat([lon, lat]).setRotation(heading_deg ?? 0);
      marker.getElement().toggleAttribute("data-stale", Boolean(stale));
      marker.getElement().toggleAttribute("data-no-heading", heading_deg === null);
    }
  }

  private frame({ subject, route, marks, follow }: Scene): void {
    const duration = subject === this.subject ? 600 : 0;
    if (follow) {
      const { clientWidth, clientHeight } = this.map.getContainer();
      const back = follow.heading_deg == null ? 0 : Math.min(clientWidth, clientHeight) / 4;
      const angle = ((follow.heading_deg ?? 0) * Math.PI) / 180;
      const offset: [number, number] = [-Math.sin(angle) * back, Math.cos(angle) * back];
      const zoom = this.isClose ? {} : { zoom: FOLLOW_ZOOM };
      this.map.easeTo({ center: [follow.lon, follow.lat], offset, duration, ...zoom });
    } else {
      const bounds = new LngLatBounds();
      for (const point of route) bounds.extend(point);
      for (const { lon, lat } of marks) bounds.extend([lon, lat]);
      if (bounds.isEmpty()) return;
      this.map.fitBounds(bounds, { padding: 48, maxZoom: FOLLOW_ZOOM, duration });
    }
    this.subject = subject;
    this.isClose = Boolean(follow);
  }
}
