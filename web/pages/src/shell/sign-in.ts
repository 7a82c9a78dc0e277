import { Client } from "../api/client.ts";
import { adoptLinkToken, forgetToken, keepToken, keptToken } from "../api/token.ts";
import logo from "../theme/logo.svg";
import { h } from "./element.ts";
import "./sign-in.css";

/** Runs a page for a signed-in user. `session` ends with the reason that its token was refused. */
export async function whileSignedIn(session: (client: Client) => Promise<string>): Promise<never> {
  adoptLinkToken();
  // A new link pasted into this tab changes only the fragment, which loads nothing by itself.
  addEventListener("hashchange", () => adoptLinkToken() && location.reload());
  let refusal: string | undefined;
  for (;;) {
    const token = keptToken() ?? (await askForToken(refusal));
    keepToken(token);
    refusal = await session(new Client(token));
    forgetToken();
  }
}

function askForToken(refusal: string | undefined): Promise<string> {
  const input = h("input", { id: "token", type: "password", required: "", autocomplete: "off" });
  const form = h(
    "form",
    {},
    h("img", { src: logo, alt: "", width: 40, height: 40 }),
    h("h1", {}, "Sign in to Green Tunnel"),
    h("p", { class: "quiet" }, "Open the demo's link, or make a token with"),
    h("code", {}, "greentunnel token --site SITE"),
    h("label", { for: "token" }, "Token"),
    input,
    refusal !== undefined && h("p", { class: "fault", role: "alert" }, `Refused: ${refusal}.`),
    h("button", { type: "submit" }, "Sign in"),
  );
  const page = h("main", { class: "sign-in" }, form);
  document.body.append(page);
  input.focus();
  return new Promise((resolve) => {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      page.remove();
      resolve(input.value.trim());
    });
  });
}
