const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });

export function clock(time: string): string {
  return CLOCK.format(new Date(time));
}

export function duration(seconds: number): string {
  const whole = Math.max(0, Math.round(seconds));
  const minutes = Math.floor(whole / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return minutes ? `${minutes} min ${String(whole % 60).padStart(2, "0")} s` : `${whole} s`;
}

export function since(time: string, now: string): string {
  return duration((Date.parse(now) - Date.parse(time)) / 1000);
}

export function distance(metres: number): string {
  return metres < 995 ? `${Math.round(metres / 10) * 10} m` : `${(metres / 1000).toFixed(1)} km`;
}

/** `en_route` as "en route". */
export function words(name: string): string {
  return name.replaceAll("_", " ");
}

/** `en_route` as "En route". */
export function label(name: string): string {
  return name.charAt(0).toUpperCase() + words(name.slice(1));
}
