/** Passwords, API tokens and sessions: one's own, and those of a user whom one manages. */

import { useState } from "preact/hooks";
import { ApiError, path } from "../api/client.ts";
import { ActionButton, Field, Form, text } from "../ui/actions.tsx";
import { useClient, useLive } from "../ui/live.ts";
import { useMe } from "../ui/page.tsx";
import { PRIVILEGES } from "./kinds.ts";
import { type Column, Heading, Listing, timeColumn } from "./listing.tsx";
import { SELDOM } from "./register.ts";
import { Secret } from "./secret.tsx";

interface Token {
  id: string;
  kind: "api" | "session";
  name: string;
  issued: string;
  expires: string;
}

const COLUMNS: Column<Token>[] = [
  { title: "Kind", text: ({ kind }) => (kind === "api" ? "API token" : "Session") },
  { title: "Name or address", text: ({ name }) => name },
  timeColumn("Issued", ({ issued }) => issued),
  timeColumn("Expires", ({ expires }) => expires),
];

export function OwnAccount() {
  const { user, privileges } = useMe();
  const held = privileges.map((privilege) => PRIVILEGES[privilege]).join(" · ") || "none";
  return (
    <>
      <Heading title="My account" about={`Signed in as ${user.id}. Privileges: ${held}.`} />
      <div class="admin-cards">
        <div class="card stack">
          <h3>Password</h3>
          <Password of="/me" />
        </div>
        <div class="card stack">
          <h3>New API token</h3>
          <NewToken />
        </div>
      </div>
      <Tokens of="/me" />
    </>
  );
}

export function UserAccess({ id }: { id: string }) {
  const of = id === useMe().user.id ? "/me" : path`/users/${id}`;
  return (
    <div class="stack admin-wide">
      <Password of={of} />
      <Tokens of={of} />
    </div>
  );
}

function Password({ of }: { of: string }) {
  const client = useClient();
  const [done, setDone] = useState(false);
  const isOwn = of === "/me";
  async function set(fields: FormData, _: string, form: HTMLFormElement): Promise<void> {
    setDone(false);
    const password = fields.get("password"); // Not trimmed: spaces count.
    if (password !== fields.get("again")) throw new ApiError(422, "the two new passwords differ");
    const old = isOwn && { old_password: fields.get("old") || null };
    await client.send("PUT", `${of}/password`, { password, ...old });
    form.reset();
    setDone(true);
  }
  const said = `The password is set, and ${isOwn ? "your other" : "their"} sessions have ended.`;
  return (
    <Form
      name="Password"
      submit="Set password"
      act={set}
      beside={<p role="status">{done && said}</p>}
    >
      {isOwn && (
        <Field label="Present password, if you have one">
          <input name="old" type="password" autocomplete="current-password" />
        </Field>
      )}
      <div class="admin-cards">
        <Field label="New password, 12 characters or more">
          <input name="password" type="password" autocomplete="new-password" required />
        </Field>
        <Field label="The same again">
          <input name="again" type="password" autocomplete="new-password" required />
        </Field>
      </div>
    </Form>
  );
}

function NewToken() {
  const client = useClient();
  const [secret, setSecret] = useState("");
  async function issue(fields: FormData, _: string, form: HTMLFormElement): Promise<void> {
    const wish = { name: text(fields, "name"), hours: 24 * Number(fields.get("days")) };
    setSecret((await client.post<{ token: string }>("/me/tokens", wish)).token);
    form.reset();
  }
  return (
    <>
      <Form name="New API token" submit="Make token" act={issue}>
        <Field label="What it is for">
          <input name="name" autocomplete="off" />
        </Field>
        <Field label="Days until it expires">
          <input name="days" type="number" min={1} max={366} defaultValue="30" required />
        </Field>
      </Form>
      {secret && (
        <Secret label="Token" secret={secret}>
          It can do all that you can.
        </Secret>
      )}
    </>
  );
}

function Tokens({ of }: { of: string }) {
  const client = useClient();
  const { data, refusal } = useLive<Token[]>(`${of}/tokens`, SELDOM);
  return (
    <>
      <div class="row admin-subheading">
        <h3 class="admin-gap">Tokens and sessions</h3>
        {Boolean(data?.length) && (
          <ActionButton
            confirm={of === "/me" ? "Revoke all, and sign out?" : "Revoke them all?"}
            act={() => client.send("DELETE", `${of}/tokens`)}
          >
            Revoke all
          </ActionButton>
        )}
      </div>
      <Listing
        name="Tokens and sessions"
        unsearched
        rows={data}
        refusal={refusal}
        columns={COLUMNS}
        keyOf={({ id }) => id}
        empty="No session is open, and there is no API token."
        actions={({ id, name }) => (
          <ActionButton
            look="plain"
            label={`Revoke ${name || id}`}
            confirm="Revoke it?"
            act={() => client.send("DELETE", of + path`/tokens/${id}`)}
          >
            Revoke
          </ActionButton>
        )}
      />
    </>
  );
}
