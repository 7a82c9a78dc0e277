/** The vehicle itself: where its position comes from, its self-test, its peers, and pairing. */

import type { Onboard } from "../api/emergencies.ts";
import { signOut } from "../shell/sign-in.ts";
import { clock, label } from "../shell/wording.ts";
import { switchScheme } from "../theme/colours.ts";
import { ActionButton, Fault } from "../ui/actions.tsx";
import { Icon } from "../ui/icon.tsx";
import { useClient } from "../ui/live.ts";
import { useMe } from "../ui/page.tsx";
import type { SheetProps } from "./sheets.tsx";

export function Equipment({ situation: { onboard, tablet, route, isCurrent } }: SheetProps) {
  const client = useClient();
  return (
    <>
      <label class="tick">
        <input type="checkbox" checked={tablet.isOn} onChange={() => tablet.turn(!tablet.isOn)} />
        Use this tablet's position
      </label>
      <Fault text={tablet.fault} />
      {!isCurrent && <p class="quiet">The self-test, peers and pairing need a connection.</p>}
      {isCurrent && onboard?.reachable === null && (
        <p class="quiet">This vehicle has no agent on board, so no self-test, peers or pairing.</p>
      )}
      {isCurrent && onboard && onboard.reachable !== null && (
        <Agent onboard={onboard} route={route} />
      )}
      <div class="choices">
        <button type="button" class="button" onClick={switchScheme}>
          <Icon name="scheme" /> Light or dark
        </button>
        <ActionButton confirm="Really sign out?" act={() => signOut(client)}>
          Sign out
        </ActionButton>
        {!useMe().user.vehicle && (
          <a class="button" href="#vehicle=">
            Another vehicle
          </a>
        )}
      </div>
    </>
  );
}

function Agent({ onboard, route }: { onboard: Onboard; route: string }) {
  const client = useClient();
  const ask = (wish: object) => (key: string) => client.post(`${route}/requests`, wish, { key });
  const { members, peripherals } = onboard.crew;
  const peers = Object.entries(onboard.peers);
  return (
    <>
      <h3>Self-test{onboard.checked && ` at ${clock(onboard.checked)}`}</h3>
      <ul>
        <Check name="Agent" fault={onboard.reachable ? null : "out of reach"} />
        {onboard.checks.map(({ device, fault }) => (
          <Check key={device} name={device} fault={fault} />
        ))}
      </ul>
      <ActionButton act={ask({ do: "self_test" })}>Test again</ActionButton>
      <h3>Peers</h3>
      <ul>
        {peers.map(([peer, reached]) => (
          <Check key={peer} name={peer} fault={reached ? null : "out of reach"} />
        ))}
        {!peers.length && <li class="quiet">None has been heard.</li>}
      </ul>
      <h3>Straps and handsets</h3>
      {!peripherals.length && <p class="quiet">Switch one on, and it appears here.</p>}
      {peripherals.map(({ device, kind, member }) => {
        const owner = member === null ? undefined : members[member - 1];
        return (
          <div key={device} class="card row">
            <p class="whole">
              <strong>
                {label(kind)} {device}
              </strong>
              : {owner?.name ?? "not paired"}
              {kind === "strap" && owner?.bpm != null && `, ${owner.bpm} a minute`}
            </p>
            {member === null ? (
              members.map(({ name }, index) => (
                <ActionButton key={index} act={ask({ do: "pair", device, member: index + 1 })}>
                  Pair with {name}
                </ActionButton>
              ))
            ) : (
              <ActionButton confirm="Really unpair?" act={ask({ do: "pair", device })}>
                Unpair
              </ActionButton>
            )}
          </div>
        );
      })}
    </>
  );
}

function Check({ name, fault }: { name: string; fault: string | null }) {
  return (
    <li class={fault ? "fault" : ""}>
      <Icon name={fault ? "warning" : "tick"} /> {name}: {fault ?? "OK"}
    </li>
  );
}
