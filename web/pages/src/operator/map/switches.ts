/** The layers that an operator can switch off. This browser remembers which are. */

export const LAYERS = {
  vehicles: "Vehicles",
  uncertainty: "Where they may be",
  incidents: "Incidents",
  alarms: "Alarms",
  tunnels: "Tunnels",
  signals: "Signals and priority",
  congestion: "Congestion",
  obstacles: "Obstacles",
  zones: "Zones",
  facilities: "Facilities",
  drivers: "Simulated cars",
};

export type Layer = keyof typeof LAYERS;

export interface Switches {
  off: Layer[];
  /** The name of another tile layer, or nothing for the site's own map. */
  ground: string;
}

const KEY = "greentunnel.layers.1";

export function keptSwitches(): Switches {
  const kept = new URLSearchParams(localStorage.getItem(KEY) ?? "off=zones");
  const off = kept.getAll("off").filter((name): name is Layer => name in LAYERS);
  return { off, ground: kept.get("ground") ?? "" };
}

export function keepSwitches({ off, ground }: Switches): void {
  const pairs = [["ground", ground], ...off.map((name) => ["off", name])];
  localStorage.setItem(KEY, String(new URLSearchParams(pairs)));
}
