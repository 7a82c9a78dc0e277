/** The present value of a variable in theme.css, for what CSS cannot paint. */
export function colour(name: string): string {
  const value = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
  if (!value) throw new Error(`theme.css has no --${name}`);
  return value.trim();
}

const CHOSEN = "greentunnel.scheme";
const CHANGED = "schemechange";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

/** The system's, until the user picks the other. */
export function followScheme(): void {
  systemIsDark.addEventListener("change", applyScheme);
  applyScheme();
}

export function switchScheme(): void {
  const dark = document.documentElement.dataset.scheme !== "dark";
  if (dark === systemIsDark.matches) localStorage.removeItem(CHOSEN);
  else localStorage.setItem(CHOSEN, dark ? "dark" : "light");
  applyScheme();
}

export function onSchemeChange(repaint: () => void, signal: AbortSignal): void {
  addEventListener(CHANGED, repaint, { signal });
}

function applyScheme(): void {
  const usual = systemIsDark.matches ? "dark" : "light";
  document.documentElement.dataset.scheme = localStorage.getItem(CHOSEN) ?? usual;
  dispatchEvent(new Event(CHANGED));
}
