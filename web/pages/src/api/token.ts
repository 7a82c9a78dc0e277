/** The token lasts as long as the tab, and stays out of the address bar and the history. */

const KEY = "greentunnel.token";

/** Moves a token from the link into storage, and says whether there was one. */
export function adoptLinkToken(): boolean {
  const link = new URLSearchParams(location.hash.slice(1));
  const token = link.get("token");
  if (!token) return false;
  if (token !== keptToken()) forgetToken();
  keepToken(token);
  link.delete("token");
  history.replaceState(
    null,
    "",
    location.pathname + location.search + (link.size ? `#${link}` : ""),
  );
  return true;
}

export function keptToken(): string | null {
  return sessionStorage.getItem(KEY);
}

export function keepToken(token: string): void {
  sessionStorage.setItem(KEY, token);
}

/** With all else that the tab kept for this user. */
export function forgetToken(): void {
  sessionStorage.clear();
}
