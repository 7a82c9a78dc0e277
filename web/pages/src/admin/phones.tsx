/** The phones that report for a vehicle without an agent. */

import { useState } from "preact/hooks";
import { path } from "../api/client.ts";
import { ActionButton, Field, Form, text } from "../ui/actions.tsx";
import { useClient, useLive } from "../ui/live.ts";
import { type Column, Listing, timeColumn } from "./listing.tsx";
import { SELDOM } from "./register.ts";
import { Secret } from "./secret.tsx";

interface Phone {
  id: string;
  name: string;
  since: string;
}

const COLUMNS: Column<Phone>[] = [
  { title: "Phone", text: ({ id, name }) => name || id },
  timeColumn("Added", ({ since }) => since),
];

export function Phones({ id: vehicle }: { id: string }) {
  const client = useClient();
  const route = path`/vehicles/${vehicle}/phones`;
  const { data, refusal } = useLive<Phone[]>(route, SELDOM);
  const [made, setMade] = useState<{ id: string; secret: string }>();
  async function add(fields: FormData, _: string, form: HTMLFormElement): Promise<void> {
    setMade(await client.post(route, { name: text(fields, "name") }));
    form.reset();
  }
  async function remove(id: string): Promise<void> {
    await client.send("DELETE", route + path`/${id}`);
    if (id === made?.id) setMade(undefined);
  }
  return (
    <>
      <Listing
        name="Phones"
        unsearched
        rows={data}
        refusal={refusal}
        columns={COLUMNS}
        keyOf={({ id }) => id}
        empty="No phone reports for this vehicle."
        actions={({ id, name }) => (
          <ActionButton
            look="plain"
            label={`Remove ${name || id}`}
            confirm="Remove it?"
            act={() => remove(id)}
          >
            Remove
          </ActionButton>
        )}
      />
      {made && (
        <Secret label="Secret" secret={made.secret}>
          In Traccar Client or another OsmAnd tracker, make it the device identifier, and set the
          server to {location.origin}/api/v1/osmand.
        </Secret>
      )}
      <Form name="Add phone" submit="Add phone" act={add}>
        <Field label="Name of the phone">
          <input name="name" autocomplete="off" />
        </Field>
      </Form>
    </>
  );
}
