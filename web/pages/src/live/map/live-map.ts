/** Draws each board over the base map. */

import type { Feature } from "geojson";
import type { GeoJSONSource, Map as MapLibre } from "maplibre-gl";
import type { Client } from "../../api/client.ts";
import type { Board, City, Junction } from "../../api/types.ts";
import { createMap, loadMapFonts, tileRetrier } from "../../basemap/basemap.ts";
import { collection, pointFeature } from "../../basemap/features.ts";
import type { Subject } from "../subject.ts";
import { frameButton, legend } from "./controls.ts";
import { extentOf, frame, wholeShift } from "./framing.ts";
import { addLightImages, lightFeatures, lightLayers } from "./lights.ts";
import { Markers } from "./markers.ts";
import { pins } from "./pins.ts";
import { addRouteImages, drivenBetween, routeFeatures, routeLayers } from "./routes.ts";

export class LiveMap {
  private readonly map: MapLibre;
  private readonly city: City;
  private readonly junctions: Map<string, Junction>;
  private readonly markers: Markers;
  private readonly retryTiles: () => void;
  private board: Board | undefined;
  private selected: Subject | undefined;
  private framed = false;

  static async open(container: HTMLElement, client: Client, city: City): Promise<LiveMap> {
    await loadMapFonts();
    const source = (features: Feature[]) =>
      ({ type: "geojson", data: collection(features) }) as const;
    const map = createMap(container, client, city, {
      sources: {
        junctions: source(city.junctions.map((junction) => pointFeature(junction, {}))),
        routes: source([]),
        lights: source([]),
      },
      layers: () => [...routeLayers(), ...lightLayers()],
    });
    await map.once("style.load");
    return new LiveMap(map, city);
  }

  private constructor(map: MapLibre, city: City) {
    this.map = map;
    this.city = city;
    this.junctions = new Map(city.junctions.map((junction) => [junction.id, junction]));
    this.markers = new Markers(map);
    this.retryTiles = tileRetrier(map);
    addRouteImages(map);
    addLightImages(map);
    const frameShift = () => this.board && frame(map, wholeShift(this.board, city), true);
    map.addControl(frameButton(frameShift), "top-right");
    map.addControl(legend(), "bottom-left");
    // Once the user has moved the map, a first vehicle that turns up late must not move it back.
    map.on("movestart", (event) => {
      this.framed ||= event.originalEvent !== undefined;
    });
  }

  show(board: Board): void {
    const driven = drivenBetween(this.board, board);
    this.board = board;
    if (!this.framed) {
      const shift = wholeShift(board, this.city);
      frame(this.map, shift, false);
      this.framed = shift.length > 0;
    }
    this.draw("routes", routeFeatures(board, driven));
    this.draw("lights", lightFeatures(board, this.junctions));
    this.markers.show(pins(board, driven, this.selected));
    this.retryTiles();
  }

  select(subject: Subject): void {
    this.selected = subject;
    if (!this.board) return;
    this.markers.show(pins(this.board, new Map(), subject));
    frame(this.map, extentOf(subject, this.board), true);
  }

  close(): void {
    this.map.remove();
  }

  private draw(source: string, features: Feature[]): void {
    void this.map.getSource<GeoJSONSource>(source)?.setData(collection(features));
  }
}
