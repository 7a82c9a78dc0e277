import { useState } from "preact/hooks";
import { ApiError, explain, newKey, path } from "../api/client.ts";
import { Fault } from "../ui/actions.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { refreshAll, useClient } from "../ui/live.ts";
import { Order } from "./parts.tsx";

const WANTS_OVERRIDE = /; send override.*/;

/** Sends a vehicle by name. If the centre says that it is busy, `question` asks the operator. */
export function useAssigning() {
  const client = useClient();
  const [failed, setFailed] = useState<{ vehicle: string; incident: string; error: unknown }>();
  function assign(vehicle: string, incident: string): void {
    client
      .post(path`/incidents/${incident}/assignments`, { vehicle }, { key: newKey() })
      .then(refreshAll, (error) => setFailed({ vehicle, incident, error }));
  }
  if (!failed) return { assign, question: null };
  const { vehicle, incident, error } = failed;
  const close = () => setFailed(undefined);
  const isBusy = error instanceof ApiError && WANTS_OVERRIDE.test(error.message);
  const question = (
    <Dialog
      title={
        isBusy
          ? `Send ${vehicle} to ${incident} anyway?`
          : `Could not send ${vehicle} to ${incident}`
      }
      onClose={close}
    >
      {isBusy ? (
        <p>
          {error.message.replace(WANTS_OVERRIDE, "")}. Sending it takes it off whatever it is doing.
        </p>
      ) : (
        <Fault text={explain(error)} />
      )}
      <div class="row">
        <button type="button" class="button" onClick={close}>
          Leave it
        </button>
        {isBusy && (
          <Order
            to={path`/incidents/${incident}/assignments`}
            body={{ vehicle, override: true }}
            look="danger"
            onDone={close}
          >
            Override and send
          </Order>
        )}
      </div>
    </Dialog>
  );
  return { assign, question };
}
