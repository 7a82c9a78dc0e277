import type { ComponentChildren } from "preact";
import { signOut } from "../shell/sign-in.ts";
import { clock, label } from "../shell/wording.ts";
import { switchScheme } from "../theme/colours.ts";
import logo from "../theme/logo.svg";
import { Icon } from "./icon.tsx";
import { useClient, useConnection } from "./live.ts";

interface Props {
  title: string;
  subtitle?: string;
  /** The centre's, from the page's latest answer. */
  time?: string;
  children?: ComponentChildren;
}

export function Header({ title, subtitle, time, children }: Props) {
  const client = useClient();
  const { state } = useConnection();
  return (
    <header class="page-header">
      <img src={logo} alt="" width="32" height="32" />
      <div class="page-title">
        <h1>{title}</h1>
        {subtitle && <p class="quiet">{subtitle}</p>}
      </div>
      <div class="page-tools">{children}</div>
      <div class="page-now">
        {time && <time>{clock(time)}</time>}
        <p id="connection" data-state={state}>
          {label(state)}
        </p>
      </div>
      <button type="button" class="button plain" aria-label="Light or dark" onClick={switchScheme}>
        <Icon name="scheme" />
      </button>
      <button type="button" class="button plain" onClick={() => signOut(client)}>
        Sign out
      </button>
    </header>
  );
}

/** Empty, and so hidden, while all is current. */
export function TroubleBanner() {
  const { trouble, heard } = useConnection();
  const since = heard ? ` This is the state at ${clock(new Date(heard).toISOString())}.` : "";
  return (
    <p id="trouble" class="banner" role="alert">
      {trouble && `${trouble}${since} Trying again every second.`}
    </p>
  );
}
