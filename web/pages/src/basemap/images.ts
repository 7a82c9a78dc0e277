/** The map's small pictures are drawn here, in place of a sprite sheet. They suit both schemes. */

import type { Map as MapLibre } from "maplibre-gl";
import type { FacilityKind } from "../api/types.ts";
import { SOLID } from "../theme/icons.ts";

const PIXEL_RATIO = 2;
const GREY = "#748291";
const FACILITY_ICONS: Record<FacilityKind, string> = {
  hospital: SOLID.hospital,
  ambulance_station: SOLID.ambulance,
  fire_station: SOLID.fire,
  police: SOLID.police,
  civil_office: SOLID.office,
  workshop: SOLID.other,
};

export function addImage(
  map: MapLibre,
  name: string,
  sizePx: number,
  draw: (pen: CanvasRenderingContext2D) => void,
): void {
  const canvas = document.createElement("canvas");
  canvas.width = canvas.height = sizePx * PIXEL_RATIO;
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  if (!pen) throw new Error("The browser gave no canvas to draw the map's icons on");
  pen.scale(PIXEL_RATIO, PIXEL_RATIO);
  pen.lineCap = pen.lineJoin = "round";
  draw(pen);
  const pixels = pen.getImageData(0, 0, canvas.width, canvas.height);
  map.addImage(name, pixels, { pixelRatio: PIXEL_RATIO });
}

export function addBaseImages(map: MapLibre): void {
  addImage(map, "one-way", 14, (pen) => {
    pen.strokeStyle = GREY;
    pen.lineWidth = 1.2;
    pen.stroke(new Path2D("M2 7h10M9 4.5 12 7 9 9.5"));
  });
  for (const [kind, path] of Object.entries(FACILITY_ICONS)) {
    addImage(map, kind, 18, (pen) => {
      pen.fillStyle = GREY;
      pen.roundRect(1, 1, 16, 16, 4);
      pen.fill();
      pen.fillStyle = "white";
      pen.transform(0.75, 0, 0, 0.75, 3, 3);
      pen.fill(new Path2D(path));
    });
  }
}
