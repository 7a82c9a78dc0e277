/** What opens over the map. None is modal, so the alarm and the next step stay in reach. */

import type { ComponentType } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Icon } from "../ui/icon.tsx";
import { CallDetails } from "./call.tsx";
import { Equipment } from "./equipment.tsx";
import { Alarm, Decline, Delay, Obstacle, Patient, Reports, Status } from "./reports.tsx";
import type { Situation } from "./situation.ts";
import { Talk } from "./talk.tsx";

export type SheetName =
  | "Details"
  | "Report"
  | "Talk"
  | "Vehicle"
  | "Delay"
  | "Decline"
  | "Patient"
  | "Obstacle"
  | "Status"
  | "Alarm";

export interface SheetProps {
  situation: Situation;
  /** Another sheet, or with none the map again. */
  open(sheet?: SheetName): void;
}

const SHEETS: Record<SheetName, ComponentType<SheetProps>> = {
  Details: CallDetails,
  Report: Reports,
  Talk,
  Vehicle: Equipment,
  Delay,
  Decline,
  Patient,
  Obstacle,
  Status,
  Alarm,
};

export function Sheet({ name, ...props }: SheetProps & { name: SheetName }) {
  const Content = SHEETS[name];
  const body = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const opener = document.activeElement;
    body.current?.focus();
    return () => (opener instanceof HTMLElement ? opener.focus() : undefined);
  }, []);
  return (
    <section
      class="sheet"
      aria-label={name}
      onKeyDown={({ key }) => key === "Escape" && props.open()}
    >
      <header>
        <h2>{name}</h2>
        <button type="button" class="button" onClick={() => props.open()}>
          <Icon name="cross" /> Close
        </button>
      </header>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard has to be able to scroll it. */}
      <div ref={body} class="stack" tabIndex={0}>
        <Content {...props} />
      </div>
    </section>
  );
}
