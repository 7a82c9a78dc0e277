import type { ComponentChild } from "preact";
import { useState } from "preact/hooks";
import type { Me } from "../api/people.ts";
import { may, useMe } from "../ui/page.tsx";
import { OwnAccount } from "./account.tsx";
import { Audit } from "./audit.tsx";
import { Health } from "./health.tsx";
import { enrollable, Keys } from "./keys.tsx";
import { KINDS, type KindName, manages, PICTURE } from "./kinds.ts";
import { MapChanges } from "./map-changes.tsx";
import { Records } from "./records.tsx";
import "./admin.css";

const LAST_OPEN = "greentunnel.administration";

type Section = [title: string, allowed: boolean, view: ComponentChild];

function sectionsFor(me: Me): [group: string, sections: Section[]][] {
  const records = (name: KindName): Section => [
    KINDS[name].title,
    manages(me, name),
    <Records key={name} name={name} />,
  ];
  const groups: Record<string, Section[]> = {
    Oversight: [
      ["Health", may(me, ...PICTURE, "logs"), <Health />],
      ["Audit log", may(me, "logs"), <Audit />],
    ],
    People: [records("user"), records("role"), records("department")],
    Fleet: [
      records("vehicle"),
      records("vehicle_type"),
      ["Keys", enrollable(me).length > 0, <Keys />],
    ],
    Places: [
      records("facility"),
      records("zone"),
      ["Map corrections", may(me, "map"), <MapChanges />],
    ],
    You: [["My account", true, <OwnAccount />]],
  };
  return Object.entries(groups).flatMap(([group, sections]) => {
    const allowed = sections.filter(([, isAllowed]) => isAllowed);
    return allowed.length ? [[group, allowed]] : [];
  });
}

/** Fills its parent, with the sections that the user's privileges allow. */
export function Administration() {
  const groups = sectionsFor(useMe());
  const [wanted, setWanted] = useState(sessionStorage.getItem(LAST_OPEN));
  const all = groups.flatMap(([, sections]) => sections);
  const [shown, , view] = all.find(([title]) => title === wanted) ?? all[0] ?? [];
  function open(title: string): void {
    sessionStorage.setItem(LAST_OPEN, title);
    setWanted(title);
  }
  return (
    <div class="admin">
      <nav aria-label="Administration">
        {groups.map(([group, sections]) => (
          <div key={group}>
            <p>{group}</p>
            {sections.map(([title]) => (
              <button
                key={title}
                type="button"
                aria-current={title === shown ? "page" : undefined}
                onClick={() => open(title)}
              >
                {title}
              </button>
            ))}
          </div>
        ))}
      </nav>
      <section key={shown} class="admin-section" aria-label={shown}>
        {view}
      </section>
    </div>
  );
}
