import { path } from "../api/client.ts";
import type { Capacity } from "../api/missions.ts";
import { ActionButton, Field, Form, text } from "../ui/actions.tsx";
import { Icon } from "../ui/icon.tsx";
import { useClient } from "../ui/live.ts";

export function CapacityForm({ capacity: { facility, accepting, free } }: { capacity: Capacity }) {
  const client = useClient();
  const set = (change: Partial<Capacity>, key: string) =>
    client.post(path`/facilities/${facility}/capacity`, { accepting, free, ...change }, { key });
  const save = (fields: FormData, key: string) =>
    set({ free: text(fields, "free") ? Number(fields.get("free")) : null }, key);
  return (
    <section class="capacity stack" aria-label="Capacity">
      <div class="row">
        <h2>Capacity</h2>
        <p class={`chip ${accepting ? "go" : "stop"}`} role="status">
          <Icon name={accepting ? "tick" : "bar"} />
          {accepting ? "Accepting" : "Not accepting"}
          {free !== null && ` · ${free} free`}
        </p>
      </div>
      <Form key={free} name="Room" submit="Save" act={save}>
        <Field label="Free places">
          <input name="free" type="number" min={0} max={10_000} defaultValue={String(free ?? "")} />
        </Field>
      </Form>
      <ActionButton act={(key) => set({ accepting: !accepting }, key)}>
        {accepting ? "Stop accepting" : "Accept again"}
      </ActionButton>
    </section>
  );
}
