/** Buttons and forms that write. Each is busy meanwhile, and shows a refusal where it was asked. */

import type { ComponentChildren } from "preact";
import { useRef, useState } from "preact/hooks";
import { ApiError, explain, newKey } from "../api/client.ts";
import { refreshAll } from "./live.ts";

export type Look = "primary" | "danger" | "plain" | "";

/** `work` gets an idempotency key, which stays the same until the server has answered. */
export function useAction() {
  const [state, setState] = useState({ busy: false, fault: "" });
  const attempt = useRef({ key: newKey(), busy: false }).current;
  async function run(work: (key: string) => unknown): Promise<void> {
    if (attempt.busy) return;
    attempt.busy = true;
    setState({ busy: true, fault: "" });
    let fault = "";
    try {
      await work(attempt.key);
      attempt.key = newKey();
    } catch (error) {
      if (!(error instanceof ApiError)) reportError(error);
      else if (error.isFinal) attempt.key = newKey();
      fault = explain(error);
    }
    attempt.busy = false;
    setState({ busy: false, fault });
    refreshAll();
  }
  return { ...state, run };
}

export function Fault({ text }: { text: string }) {
  return text ? (
    <p class="fault" role="alert">
      {text}
    </p>
  ) : null;
}

interface ActionProps {
  act(key: string): unknown;
  look?: Look;
  /** If given, the button turns into this question, and a second press confirms. */
  confirm?: string;
  label?: string;
  children: ComponentChildren;
}

export function ActionButton({ act, look = "", confirm, label, children }: ActionProps) {
  const { busy, fault, run } = useAction();
  const [asking, setAsking] = useState(false);
  function press(): void {
    setAsking(Boolean(confirm) && !asking);
    if (!confirm || asking) void run(act);
  }
  return (
    <>
      <button
        type="button"
        class={`button ${asking ? "danger" : look}`}
        aria-label={asking ? undefined : label}
        aria-busy={busy}
        onClick={press}
        onBlur={() => setAsking(false)}
      >
        {asking ? confirm : children}
      </button>
      <Fault text={fault} />
    </>
  );
}

interface FormProps {
  name: string;
  submit: string;
  act(fields: FormData, key: string, form: HTMLFormElement): unknown;
  /** More buttons, beside the one that submits. */
  beside?: ComponentChildren;
  children: ComponentChildren;
}

export function Form({ name, submit, act, beside, children }: FormProps) {
  const { busy, fault, run } = useAction();
  function send(event: SubmitEvent): void {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    void run((key) => act(new FormData(form), key, form));
  }
  return (
    <form class="form" aria-label={name} onSubmit={send}>
      {children}
      <Fault text={fault} />
      <div class="row">
        <button type="submit" class="button primary" aria-busy={busy}>
          {submit}
        </button>
        {beside}
      </div>
    </form>
  );
}

export function Field({ label, children }: { label: string; children: ComponentChildren }) {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is among the children.
    <label class="field">
      <span>{label}</span>
      {children}
    </label>
  );
}

export function text(fields: FormData, name: string): string {
  return String(fields.get(name) ?? "").trim();
}
