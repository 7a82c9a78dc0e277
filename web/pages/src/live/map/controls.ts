import type { IControl } from "maplibre-gl";
import { h } from "../../shell/element.ts";
import { obstacleBadge, priorityBadge, urgencyBadge, vehicleBadge } from "../../theme/badges.ts";
import { icon } from "../../theme/icons.ts";
import { LIGHTS } from "./lights.ts";
import "./legend.css";

const ROOMY = "(width >= 1100px) and (height >= 600px)";

export function frameButton(onClick: () => void): IControl {
  const title = "Show the whole shift";
  const button = h("button", { type: "button", title, "aria-label": title }, icon("frame"));
  button.addEventListener("click", onClick);
  return control(h("div", { class: "maplibregl-ctrl maplibregl-ctrl-group" }, button));
}

export function legend(): IControl {
  const swatch = (look: string) => h("span", { class: `swatch ${look}` });
  const lights = LIGHTS.map((light) => h("span", { "data-light": light }, icon(light)));
  const entries: [HTMLElement, string][] = [
    [vehicleBadge("ambulance"), "Ambulance"],
    [vehicleBadge("fire"), "Fire"],
    [vehicleBadge("police"), "Police"],
    [vehicleBadge("ambulance", false), "No mission"],
    [urgencyBadge(1), "Incident, urgency"],
    [swatch("running"), "Tunnel running"],
    [swatch("planned"), "Tunnel planned"],
    [swatch("stretch"), "May be here"],
    [obstacleBadge(true), "Road closed"],
    [obstacleBadge(false), "Road slowed"],
    [priorityBadge("granted"), "Green granted"],
    [priorityBadge("requested"), "Green requested"],
    [priorityBadge("planned"), "Signal planned"],
    [h("span", { class: "lights" }, ...lights), "Go, clear, stop"],
  ];
  return control(
    h(
      "details",
      { class: "maplibregl-ctrl legend", open: matchMedia(ROOMY).matches && "" },
      h("summary", {}, "Legend"),
      h("ul", {}, ...entries.map(([sign, meaning]) => h("li", {}, sign, meaning))),
    ),
  );
}

function control(element: HTMLElement): IControl {
  return { onAdd: () => element, onRemove: () => element.remove() };
}
