import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Field } from "../ui/actions.tsx";

/** Selected as it appears, ready to copy: a plain HTTP page may not write to the clipboard. */
export function Secret(props: { label: string; secret: string; children?: ComponentChildren }) {
  const field = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => field.current?.focus(), [props.secret]);
  return (
    <div class="card stack admin-secret">
      <Field label={props.label}>
        <textarea
          rows={2}
          ref={field}
          readOnly
          value={props.secret}
          onFocus={(event) => event.currentTarget.select()}
        />
      </Field>
      <p>
        <strong>Copy it now. It is shown only this once.</strong> {props.children}
      </p>
    </div>
  );
}
