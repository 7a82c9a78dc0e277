/** Draws each picture over the base map. */

import type { Feature } from "geojson";
import type { GeoJSONSource, MapLayerMouseEvent, Map as MapLibre } from "maplibre-gl";
import type { Client } from "../../api/client.ts";
import type { Drivers, Traffic, Zone } from "../../api/control.ts";
import type { Board, City, Junction, Line, Vehicle } from "../../api/types.ts";
import { createMap, loadMapFonts, tileRetrier } from "../../basemap/basemap.ts";
import { collection, facilityFeatures, pointFeature } from "../../basemap/features.ts";
import { extentOf } from "../subject.ts";
import { frame, wholeShift } from "./framing.ts";
import { addLightImages, lightFeatures, lightLayers } from "./lights.ts";
import { Markers, type Pin } from "./markers.ts";
import {
  alarmPin,
  type Hands,
  incidentPin,
  isPlaced,
  obstaclePins,
  signalPins,
  vehiclePins,
} from "./pins.tsx";
import { addRouteImages, drivenBetween, routeFeatures, routeLayers } from "./routes.ts";
import { Sketcher, sketchLayers } from "./sketching.ts";
import {
  carFeatures,
  congestionFeatures,
  crowdFeatures,
  groundSources,
  highLayers,
  lowLayers,
  zoneFeatures,
} from "./surroundings.ts";
import type { Layer, Switches } from "./switches.ts";

export interface Picture extends Hands, Switches {
  board: Board;
  city: City;
  /** Those that the filters let through. */
  vehicles: Vehicle[];
  zones: Zone[] | undefined;
  traffic: Traffic | undefined;
  drivers: Drivers | undefined;
}

const SOURCES = ["junctions", "routes", "lights", "zones", "congestion", "cars", "crowd", "sketch"];
/** Of each kind, in view. More would be slow and illegible, so further vehicles are dots. */
const MOST_PINS = 120;
const LONGEST_STEP_MS = 30_000;

export class LiveMap {
  readonly sketcher: Sketcher;
  private readonly map: MapLibre;
  private readonly junctions: Map<string, Junction>;
  private readonly markers: Markers;
  private readonly retryTiles: () => void;
  private readonly drawnFrom = new Map<string, unknown[]>();
  private picture: Picture | undefined;
  private driven = new Map<string, Line>();
  private framed = false;

  static async open(container: HTMLElement, client: Client, city: City): Promise<LiveMap> {
    await loadMapFonts();
    let opened: LiveMap | undefined;
    const empty = SOURCES.map((name) => [name, { type: "geojson", data: collection([]) }]);
    const map = createMap(container, client, city, {
      sources: { ...Object.fromEntries(empty), ...groundSources(city) },
      beneathNames: () => lowLayers(city, opened?.picture?.ground ?? ""),
      layers: () => [...routeLayers(), ...lightLayers(), ...highLayers(), ...sketchLayers()],
    });
    await map.once("style.load");
    opened = new LiveMap(map, city);
    return opened;
  }

  private constructor(map: MapLibre, city: City) {
    this.map = map;
    this.junctions = new Map(city.junctions.map((junction) => [junction.id, junction]));
    this.markers = new Markers(map);
    this.sketcher = new Sketcher(map);
    this.retryTiles = tileRetrier(map);
    addRouteImages(map);
    addLightImages(map);
    // Once the user has moved the map, a first vehicle that turns up late must not move it back.
    map.on("movestart", (event) => {
      this.framed ||= event.originalEvent !== undefined;
    });
    map.on("moveend", () => this.picture && this.pin(this.picture, false));
    map.on("click", "crowd", (event) => {
      const vehicle = this.dotUnder(event);
      if (vehicle) this.picture?.open(`vehicle:${vehicle}`);
    });
    map.on("mousedown", "crowd", (event) => {
      const vehicle = this.dotUnder(event);
      if (!vehicle || !this.picture?.drag) return;
      event.preventDefault();
      this.picture.drag(event.originalEvent, vehicle);
    });
  }

  show(picture: Picture): void {
    const { board, city, zones, traffic, drivers, vehicles, off } = picture;
    const before = this.picture?.board;
    const stepMs = before ? Date.parse(board.time) - Date.parse(before.time) : 0;
    const leap = stepMs < 0 || stepMs > LONGEST_STEP_MS;
    if (board !== before) this.driven = drivenBetween(leap ? undefined : before, board);
    this.picture = picture;
    if (!this.framed) {
      const shift = wholeShift(board, city);
      frame(this.map, shift, false);
      this.framed = shift.length > 0;
    }
    const layer = (source: string, name: Layer, from: unknown, features: () => Feature[]) =>
      this.draw(source, [from, off], () => (off.includes(name) ? [] : features()));
    this.draw("routes", [board, vehicles, off], () =>
      routeFeatures(board, vehicles, this.driven, off),
    );
    layer("lights", "signals", board, () => lightFeatures(board, this.junctions));
    layer("junctions", "signals", city, () => city.junctions.map((at) => pointFeature(at, {})));
    layer("facilities", "facilities", city, () => facilityFeatures(city));
    layer("zones", "zones", zones, () => zoneFeatures(zones));
    layer("congestion", "congestion", traffic, () => congestionFeatures(traffic));
    layer("cars", "drivers", drivers, () => carFeatures(drivers));
    for (const { name } of city.layers) {
      const visibility = name === picture.ground ? "visible" : "none";
      this.map.setLayoutProperty(`ground-${name}`, "visibility", visibility);
    }
    this.pin(picture, leap);
    if (board !== before) this.retryTiles();
  }

  frame(points: Line): void {
    if (!points.length) return;
    this.framed = true;
    this.map.resize(); // The pane may have just taken its room.
    frame(this.map, points, true);
  }

  frameSelected(): void {
    if (this.picture?.selected) this.frame(extentOf(this.picture.selected, this.picture.board));
  }

  frameShift(): void {
    if (this.picture) this.frame(wholeShift(this.picture.board, this.picture.city));
  }

  close(): void {
    this.picture = undefined;
    this.map.remove();
  }

  private pin(picture: Picture, leap: boolean): void {
    const { board, selected, off } = picture;
    const view = this.map.getBounds();
    const on = <Thing>(layer: Layer, things: Thing[]) => (off.includes(layer) ? [] : things);
    const few = (pins: Pin[]) =>
      pins.length > MOST_PINS
        ? pins.filter(({ at }) => view.contains(at)).slice(0, MOST_PINS)
        : pins;
    const vehicles = on("vehicles", picture.vehicles).filter(isPlaced);
    const inView =
      vehicles.length > MOST_PINS ? vehicles.filter((at) => view.contains(at)) : vehicles;
    const pinned = new Set([
      ...inView.filter(({ id }) => selected === `vehicle:${id}`),
      ...inView
        .filter(({ incident }) => inView.length <= MOST_PINS || incident)
        .slice(0, MOST_PINS),
    ]);
    const dots = vehicles.filter((vehicle) => !pinned.has(vehicle));
    this.draw("crowd", dots.length ? [dots] : [0], () => crowdFeatures(dots));
    const byUrgency = board.incidents.toSorted((a, b) => a.urgency - b.urgency);
    const pins = [
      ...few(on("signals", on("tunnels", board.tunnels)).flatMap(signalPins)),
      ...few(on("obstacles", board.obstacles).flatMap((each) => obstaclePins(each, picture))),
      ...few(on("incidents", byUrgency).map((each) => incidentPin(each, picture))),
      ...few(
        on("alarms", board.emergencies)
          .filter(isPlaced)
          .map((each) => alarmPin(each, picture)),
      ),
      ...vehiclePins([...pinned], board, this.driven, picture),
    ];
    this.markers.show(pins, leap);
  }

  private dotUnder({ features, originalEvent }: MapLayerMouseEvent): string | undefined {
    const isFree = originalEvent.target === this.map.getCanvas() && !this.sketcher.takesClicks;
    return isFree ? features?.[0]?.properties.id : undefined;
  }

  /** Only when what it is drawn `from` has changed, since each drawing goes through the worker. */
  private draw(source: string, from: unknown[], features: () => Feature[]): void {
    if (this.drawnFrom.get(source)?.every((old, index) => old === from[index])) return;
    this.drawnFrom.set(source, from);
    void this.map.getSource<GeoJSONSource>(source)?.setData(collection(features()));
  }
}
