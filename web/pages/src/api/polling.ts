import { ApiError } from "./client.ts";

export const POLL_MS = 1000;

/**
 * Runs `refresh` once a second, never two at once, through any outage.
 * Ends only when the token is refused, and returns the reason.
 */
export async function pollWhileSignedIn(
  refresh: () => Promise<void>,
  onTrouble: (trouble: string) => void,
): Promise<string> {
  for (;;) {
    const beat = new Promise((resolve) => setTimeout(resolve, POLL_MS));
    try {
      await refresh();
    } catch (error) {
      if (error instanceof ApiError && error.status === 401) return error.message;
      if (!(error instanceof ApiError)) reportError(error);
      onTrouble(explain(error));
    }
    await beat;
  }
}

function explain(error: unknown): string {
  if (!(error instanceof ApiError)) return `This page could not show the latest state: ${error}.`;
  if (error.status === null) return "The server cannot be reached.";
  if (error.status === 503) return `The server is unavailable: ${error.message}.`;
  return `The server answered ${error.status}: ${error.message}.`;
}
