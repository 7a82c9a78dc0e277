/** The small pieces that the lists and the panes are made of. */

import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { ActionButton, type Look } from "../ui/actions.tsx";
import { Icon } from "../ui/icon.tsx";
import { useClient } from "../ui/live.ts";
import { useDesk } from "./desk.ts";
import type { Subject } from "./subject.ts";

const PAGE = 60;

interface OrderProps {
  to: string;
  body?: object;
  method?: string;
  look?: Look;
  confirm?: string;
  label?: string;
  onDone?(): void;
  children: ComponentChildren;
}

/** A button that makes one request. */
export function Order({ to, body = {}, method = "POST", onDone, ...button }: OrderProps) {
  const client = useClient();
  const act = (key: string) =>
    client.send(method, to, method === "DELETE" ? undefined : body, { key }).then(onDone);
  // Keyed, so that a question that one order asked is never answered for another in its place.
  return <ActionButton key={to + JSON.stringify(body)} act={act} {...button} />;
}

interface PickerProps {
  subject: Subject;
  look?: string;
  title?: string;
  onMouseDown?(event: MouseEvent): void;
  children: ComponentChildren;
}

/** A button that opens a subject. */
export function Picker({ subject, look = "line", ...rest }: PickerProps) {
  const { selected, open } = useDesk();
  return (
    <button
      type="button"
      class={look}
      aria-current={subject === selected || undefined}
      onClick={() => open(subject)}
      {...rest}
    />
  );
}

export function Warning({ children }: { children: ComponentChildren }) {
  return (
    <p class="warning-line">
      <Icon name="warning" />
      <span>{children}</span>
    </p>
  );
}

export function Part({ title, children }: { title: string; children: ComponentChildren }) {
  return (
    <section class="part" aria-label={title}>
      <h3>{title}</h3>
      {children}
    </section>
  );
}

/** What is inside exists only while it is open, so that a form starts from the latest state. */
export function Fold({
  title,
  children,
}: {
  title: string;
  children(close: () => void): ComponentChildren;
}) {
  const [isOpen, setOpen] = useState(false);
  return (
    <details class="fold" open={isOpen} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{title}</summary>
      {isOpen && <div class="stack">{children(() => setOpen(false))}</div>}
    </details>
  );
}

interface ListProps<Item> {
  items: Item[];
  none: string;
  children(item: Item): ComponentChildren;
}

/** A page at a time, since thousands of rows cannot be redrawn each second. */
export function List<Item>({ items, none, children }: ListProps<Item>) {
  const [most, setMost] = useState(PAGE);
  if (!items.length) return <p class="none quiet">{none}</p>;
  return (
    <ul class="list">
      {items.slice(0, most).map(children)}
      {items.length > most && (
        <li>
          <button type="button" class="button plain" onClick={() => setMost(most + PAGE)}>
            Show more ({items.length - most} left)
          </button>
        </li>
      )}
    </ul>
  );
}
