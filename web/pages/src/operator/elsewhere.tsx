import { h } from "../shell/element.ts";
import { ActionButton } from "../ui/actions.tsx";
import { useClient } from "../ui/live.ts";
import { may, useMe } from "../ui/page.tsx";

const REPORT_WITHIN_MS = 180_000;
const DOWNLOAD_MS = 60_000;

/** A plain link would carry no token. */
export function ReportButton() {
  const client = useClient();
  async function download(): Promise<void> {
    const href = URL.createObjectURL(await client.blob("/report", { withinMs: REPORT_WITHIN_MS }));
    h("a", { href, download: "green-tunnel-report.html" }).click();
    setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
  }
  return (
    <ActionButton look="plain" act={download}>
      Report
    </ActionButton>
  );
}

/** For a user whose work is not the live map. */
export function Elsewhere() {
  const me = useMe();
  const { name, id, vehicle, facility } = me.user;
  return (
    <section class="elsewhere">
      <div class="card stack">
        <h2>Signed in as {name || id}</h2>
        <p class="quiet">
          Your roles do not include the live map. An administrator can add one that does.
        </p>
        {vehicle && (
          <a class="button primary" href="/cab">
            Open the cab of {vehicle}
          </a>
        )}
        {facility && (
          <a class="button primary" href="/rescue">
            Open your rescue centre
          </a>
        )}
        {may(me, "statistics") && (
          <p>Report, above, downloads the response times and other statistics.</p>
        )}
        {may(me, "users", "logs") && <p>Administration, above, has what you manage.</p>}
      </div>
    </section>
  );
}
