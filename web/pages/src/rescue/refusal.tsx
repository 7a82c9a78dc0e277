import { useState } from "preact/hooks";
import { Field, Form, text } from "../ui/actions.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { useClient } from "../ui/live.ts";

/** Referrals and enquiries are refused alike. */
export function Refusal({ route, hasAccepted }: { route: string; hasAccepted: boolean }) {
  const client = useClient();
  const [isOpen, setOpen] = useState(false);
  const name = hasAccepted ? "Withdraw acceptance" : "Refuse";
  const refuse = async (fields: FormData, key: string) => {
    await client.post(route, { accept: false, reason: text(fields, "reason") }, { key });
    setOpen(false);
  };
  return (
    <>
      <button type="button" class="button" onClick={() => setOpen(true)}>
        {name}
      </button>
      {isOpen && (
        <Dialog title={name} onClose={() => setOpen(false)}>
          <p class="quiet">The next centre is asked at once.</p>
          <Form name="Refusal" submit="Send the refusal" act={refuse}>
            <Field label="Reason">
              <input name="reason" required maxLength={300} />
            </Field>
          </Form>
        </Dialog>
      )}
    </>
  );
}
