/** Paths on a 16 by 16 grid, for the page and for the map's canvas alike. */

export const SOLID = {
  ambulance: "M6 2h4v4h4v4h-4v4H6v-4H2V6h4z",
  fire: "M8.3 1c.3 3 4.7 4.7 4.7 9A5 5 0 0 1 3 10c0-1.8.9-3.2 2-4.2.2 1.2.6 1.8 1.3 2.2C6 5.3 6.5 2.7 8.3 1z",
  police: "m8 1.3 5.5 2v4.2c0 3.4-2.2 6-5.5 7.4-3.3-1.4-5.5-4-5.5-7.4V3.3z",
  other: "m8 2 6 6-6 6-6-6z",
  hospital: "M3.5 3h2.6v3.8h3.8V3h2.6v10H9.9V9.2H6.1V13H3.5z",
  office: "M8 1.5 14.5 6h-13zM3 7h2v5H3zM7 7h2v5H7zM11 7h2v5h-2zM2 13h12v1.5H2z",
  play: "M4 2.5v11L13 8z",
  pause: "M4 3h3v10H4zM9 3h3v10H9z",
  waiting: "M4 2.5h8v2.2L9.2 8l2.8 3.3v2.2H4v-2.2L6.8 8 4 4.7z",
  // Lights, for traffic heading up the page: an arrow to go, a diamond to clear, a bar to stop.
  green: "M8 2l6 11-6-2.5L2 13z",
  yellow: "m8 2.5 5.5 5.5L8 13.5 2.5 8z",
  red: "M2 5.5h12v5H2z",
};

export const STROKED = {
  tick: "m3.5 8.5 3 3 6-7",
  bar: "M3.5 8h9",
  slow: "m4 3.5 4 4 4-4M4 8.5l4 4 4-4",
  warning: "M8 2 14.5 13.5h-13zM8 6.8v2M8 11.3v0",
  cross: "m4 4 8 8M12 4l-8 8",
  plus: "M8 3v10M3 8h10",
  scheme: "M13.5 9.5A5.8 5.8 0 0 1 6.5 2.5a5.8 5.8 0 1 0 7 7z",
  phone: "M3 2.5h2.5l1 3L5 7a9 9 0 0 0 4 4l1.5-1.5 3 1V13c-5.5 1.5-12-5-10.5-10.5z",
  camera: "M2 4.5h8v7H2zM10 7l4-2v6l-4-2",
  bell: "M3 11.5h10L12 10V6.5a4 4 0 0 0-8 0V10zM7 14h2",
  frame: "M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4",
};

export type IconName = keyof typeof SOLID | keyof typeof STROKED;

const SVG = "http://www.w3.org/2000/svg";

export function icon(name: IconName): SVGElement {
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("viewBox", "0 0 16 16");
  svg.setAttribute("class", name in SOLID ? "icon solid" : "icon");
  svg.setAttribute("aria-hidden", "true");
  const path = svg.appendChild(document.createElementNS(SVG, "path"));
  path.setAttribute("d", { ...SOLID, ...STROKED }[name]);
  return svg;
}
