export function listed(...parts: (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join(" · ");
}

/** For a time that is only an estimate. */
export function minutes(seconds: number): string {
  return seconds < 45 ? "under 1 min" : `${Math.round(seconds / 60)} min`;
}
