/** The table and the form of any kind of record. */

import { useMemo, useState } from "preact/hooks";
import { path } from "../api/client.ts";
import { ActionButton, Form } from "../ui/actions.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { useClient } from "../ui/live.ts";
import { useMe } from "../ui/page.tsx";
import { UserAccess } from "./account.tsx";
import { Inputs } from "./inputs.tsx";
import { type Entry, KINDS, type Kind, type KindName, type Stored, type Values } from "./kinds.ts";
import { type Column, Heading, Listing, RowButton } from "./listing.tsx";
import { Phones } from "./phones.tsx";
import { useOptions, useRecords } from "./register.ts";

/** What a kind has beside its record. */
const ANNEXES: Partial<Record<KindName, { does: string; View: typeof Phones }>> = {
  user: { does: "Access", View: UserAccess },
  vehicle: { does: "Phones", View: Phones },
};

/** Give it a `key`: its hooks depend on the kind. */
export function Records({ name }: { name: KindName }) {
  const [kind, annex] = [KINDS[name], ANNEXES[name]];
  const { department } = useMe().user;
  const { data, refusal } = useRecords(name);
  const rows = useMemo(
    () => data?.filter((record) => !department || record.department === department),
    [data, department],
  );
  const [open, setOpen] = useState<{ record?: Stored; annexOf?: string }>();
  const close = () => setOpen(undefined);
  return (
    <>
      <Heading title={kind.title} about={kind.about}>
        <button type="button" class="button primary" onClick={() => setOpen({})}>
          <Icon name="plus" />
          Add {kind.noun}
        </button>
      </Heading>
      <Listing
        name={kind.title}
        rows={rows}
        refusal={refusal}
        columns={useColumns(kind)}
        keyOf={(record) => record.id}
        empty={`There are no ${kind.title.toLowerCase()} yet.`}
        actions={(record) => (
          <>
            {annex && (
              <RowButton
                does={annex.does}
                to={record.id}
                onClick={() => setOpen({ annexOf: record.id })}
              />
            )}
            {record.id === kind.fixed ? (
              <span class="quiet admin-fixed">Built in</span>
            ) : (
              <RowButton does="Edit" to={record.id} onClick={() => setOpen({ record })} />
            )}
          </>
        )}
      />
      {open?.annexOf && annex ? (
        <Dialog title={`${annex.does}: ${open.annexOf}`} onClose={close}>
          <annex.View id={open.annexOf} />
        </Dialog>
      ) : (
        open && <Editor kind={kind} record={open.record} onClose={close} />
      )}
    </>
  );
}

function useColumns(kind: Kind): Column<Stored>[] {
  const listed = kind.entries.filter((entry) => !entry.formOnly);
  const offered = listed.map(useOptions);
  return useMemo(
    () => [
      {
        title: kind.idLabel ?? "Id",
        text: ({ id }) => id,
        cell: ({ id }) => <strong>{id}</strong>,
      },
      ...listed.map(({ key, label }, index) => {
        const titles = new Map(offered[index]);
        const titleOf = (value: unknown) => titles.get(String(value)) ?? String(value);
        return {
          title: label,
          text: (record: Stored) => [record[key] ?? []].flat().map(titleOf).join(" · "),
        };
      }),
    ],
    offered,
  );
}

function Editor({ kind, record, onClose }: { kind: Kind; record?: Stored; onClose(): void }) {
  const client = useClient();
  const { department } = useMe().user;
  const [changes, setChanges] = useState<Values>({});
  const values = {
    ...(record ?? { ...kind.defaults, ...(department && { department }) }),
    ...changes,
  };
  const id: Entry = {
    key: "id",
    label: kind.idLabel ?? "Id",
    input: "text",
    required: true,
    hint: "It cannot be changed later.",
  };
  const entries = kind.entries.filter((entry) => !(department && entry.key === "department"));
  const own = record && kind.route + path`/${record.id}`;
  const title = record ? `Edit ${kind.noun} ${record.name || record.id}` : `Add ${kind.noun}`;

  async function save(): Promise<void> {
    if (own) {
      // A record is replaced whole. Starting from the latest keeps every field that was not
      // touched here, whether the form lacks it or a colleague has changed it meanwhile.
      const latest = await client.get<Stored>(own);
      await client.send("PUT", own, { ...(kind.recordOf?.(latest) ?? latest), ...changes });
    } else await client.post(kind.route, values);
    onClose();
  }
  return (
    <Dialog title={title} onClose={onClose}>
      <Form
        name={title}
        submit="Save"
        act={save}
        beside={
          <>
            <button type="button" class="button" onClick={onClose}>
              Cancel
            </button>
            <span class="admin-gap" />
            {own && (
              <ActionButton
                confirm="Remove for good?"
                act={() => client.send("DELETE", own).then(onClose)}
              >
                Remove
              </ActionButton>
            )}
          </>
        }
      >
        <Inputs
          entries={record ? entries : [id, ...entries]}
          values={values}
          change={(more) => setChanges((old) => ({ ...old, ...more }))}
        />
      </Form>
    </Dialog>
  );
}
