import "./field.css";
import { Fragment } from "preact";

/** Those that are known. */
export function Facts({ of }: { of: Record<string, string | false | null | undefined> }) {
  const known = Object.entries(of).filter(([, value]) => value);
  return (
    <dl class="facts">
      {known.map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

export function listed(...parts: (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join(" · ");
}

/** For a time that is only an estimate. */
export function minutes(seconds: number): string {
  return seconds < 45 ? "under 1 min" : `${Math.round(seconds / 60)} min`;
}
