import { type IconName, SOLID, STROKED } from "../theme/icons.ts";

const PATHS = { ...SOLID, ...STROKED };

export function Icon({ name }: { name: IconName }) {
  return (
    <svg viewBox="0 0 16 16" class={name in SOLID ? "icon solid" : "icon"} aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
