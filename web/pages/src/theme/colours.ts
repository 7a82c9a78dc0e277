/** The present value of a variable in theme.css, for what CSS cannot paint. */
export function colour(name: string): string {
  const value = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
  if (!value) throw new Error(`theme.css has no --${name}`);
  return value.trim();
}

export function onSchemeChange(repaint: () => void, signal: AbortSignal): void {
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint, { signal });
}
