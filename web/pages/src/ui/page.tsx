/** What every page for a signed-in user starts from. */

import "../theme/theme.css";
import "./controls.css";
import { type ComponentType, createContext, render } from "preact";
import { useContext } from "preact/hooks";
import type { Client } from "../api/client.ts";
import type { Me, Privilege } from "../api/people.ts";
import { byId } from "../shell/element.ts";
import { whileSignedIn } from "../shell/sign-in.ts";
import { followScheme } from "../theme/colours.ts";
import { TroubleBanner } from "./header.tsx";
import { ClientContext, useLive } from "./live.ts";

const MeContext = createContext<Me | undefined>(undefined);

export function useMe(): Me {
  const me = useContext(MeContext);
  if (!me) throw new Error("No one is signed in here");
  return me;
}

export function may(me: Me, ...anyOf: Privilege[]): boolean {
  return anyOf.some((privilege) => me.privileges.includes(privilege));
}

/** Asks for a sign-in, and again whenever the token is refused. `Page` fills `#page`. */
export function showSignedIn(Page: ComponentType): void {
  followScheme();
  void whileSignedIn(async (client) => {
    const refusal = new Promise<string>((resolve) => {
      client.onRefused = resolve;
    });
    render(<Session client={client} Page={Page} />, byId("page"));
    const reason = await refusal;
    render(null, byId("page"));
    return reason;
  });
}

/** For a page that needs no sign-in. */
export function showOpen(Page: ComponentType, client: Client): void {
  followScheme();
  render(
    <ClientContext value={client}>
      <Page />
    </ClientContext>,
    byId("page"),
  );
}

function Session({ client, Page }: { client: Client; Page: ComponentType }) {
  return (
    <ClientContext value={client}>
      <Known Page={Page} />
    </ClientContext>
  );
}

function Known({ Page }: { Page: ComponentType }) {
  // Kept for the tab, so that a page which is loaded again out of coverage still opens.
  const me = useLive<Me>("/me", { everyMs: 30_000, keepAs: "me" }).data;
  if (!me) return <TroubleBanner />;
  return (
    <MeContext value={me}>
      <Page />
    </MeContext>
  );
}
