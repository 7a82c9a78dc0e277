/** For an operator who works a vehicle's or a centre's page. The choice stands in the address. */

import "./field.css";
import { useEffect, useState } from "preact/hooks";
import { Fault, Field } from "../ui/actions.tsx";
import { Header, TroubleBanner } from "../ui/header.tsx";

export function usePicked(name: string): string | null {
  const read = () => new URLSearchParams(location.hash.slice(1)).get(name);
  const [picked, setPicked] = useState(read);
  useEffect(() => {
    const follow = () => setPicked(read());
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, [name]);
  return picked;
}

interface Props {
  title: string;
  name: "vehicle" | "facility";
  choices: { id: string; name: string; note: string }[] | undefined;
  /** Why the choices cannot be listed. */
  refusal: string;
  /** Why the last choice does not work. */
  fault: string;
}

export function Picker({ title, name, choices, refusal, fault }: Props) {
  const [typed, setTyped] = useState("");
  const fitting = choices?.filter((choice) =>
    `${choice.id} ${choice.name}`.toLowerCase().includes(typed.trim().toLowerCase()),
  );
  return (
    <>
      <Header title={title} />
      <TroubleBanner />
      <main class="picker stack">
        <h2>Which {name}?</h2>
        <Fault text={fault} />
        <Fault text={refusal && `Your account has no ${name} of its own. ${refusal}`} />
        {choices && (
          <Field label="Find">
            <input type="search" onInput={(event) => setTyped(event.currentTarget.value)} />
          </Field>
        )}
        {fitting?.length === 0 && <p class="quiet">There is none.</p>}
        <ul>
          {fitting?.map(({ id, name: shown, note }) => (
            <li key={id}>
              <a class="button" href={`#${new URLSearchParams({ [name]: id })}`}>
                <strong>{shown}</strong> <span class="quiet">{note}</span>
              </a>
            </li>
          ))}
        </ul>
      </main>
    </>
  );
}
