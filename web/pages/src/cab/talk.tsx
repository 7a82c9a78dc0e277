import { CallButton } from "../calls/calls.tsx";
import type { Party } from "../calls/phone.ts";
import { useLive } from "../ui/live.ts";
import type { SheetProps } from "./sheets.tsx";

export function Talk({ situation: { id, isCurrent } }: SheetProps) {
  const own: Party = { kind: "vehicle", id };
  const route = `/calls/contacts?${new URLSearchParams({ ...own })}`;
  const { data, refusal } = useLive<{ to: Party; name: string }[]>(route, { everyMs: 5000 });
  if (refusal) return <p class="fault">{refusal}</p>;
  if (!isCurrent) return <p>Calls need a connection. Use the radio.</p>;
  return (
    <div class="choices">
      {data?.map(({ to, name }) => (
        <CallButton key={`${to.kind} ${to.id}`} to={to} name={name} from={own}>
          {name}
        </CallButton>
      ))}
    </div>
  );
}
