import { ApiError, Client } from "../api/client.ts";
import { adoptLinkToken, forgetToken, keepToken, keptToken } from "../api/token.ts";
import { askForToken } from "./sign-in-form.ts";

const NOTICE = "greentunnel.notice";

/**
 * Runs a page for a signed-in user. `session` ends with the reason that its token was refused.
 */
export async function whileSignedIn(session: (client: Client) => Promise<string>): Promise<never> {
  adoptLinkToken();
  // A new link pasted into this tab changes only the fragment, which loads nothing by itself.
  addEventListener("hashchange", () => adoptLinkToken() && location.reload());
  let notice = sessionStorage.getItem(NOTICE) ?? "";
  sessionStorage.removeItem(NOTICE);
  for (;;) {
    const token = keptToken() ?? (await askForToken(notice));
    keepToken(token);
    const client = new Client(token);
    notice = `Refused: ${await session(client)}.`;
    forgetToken();
  }
}

/** Loads the page afresh, so that the next person at this desk finds nothing of the last one's. */
export async function signOut(client: Client): Promise<void> {
  forgetToken();
  client.onRefused = () => {};
  try {
    await client.post("/sign-out");
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    if (error.status !== 401) {
      const notice = `Signed out here, but the server did not end the session: ${error.message}.`;
      sessionStorage.setItem(NOTICE, notice);
    }
  }
  location.reload();
}
