import { useLayoutEffect } from "preact/hooks";

const TAKES_LETTERS =
  'input:not([type="checkbox"], [type="radio"], [type="range"]), textarea, select';

/** A key that works anywhere but in a field or under a dialog. Escape also leaves an empty field. */
export function useShortcut(key: string, act: (() => void) | false): void {
  useLayoutEffect(() => {
    if (!act) return undefined;
    const press = (event: KeyboardEvent) => {
      const field =
        event.target instanceof Element && event.target.closest<HTMLInputElement>(TAKES_LETTERS);
      const isTyping = field && (key !== "escape" || field.value !== "");
      const isTaken = event.defaultPrevented || isTyping || document.querySelector("dialog[open]");
      if (event.key?.toLowerCase() !== key || isTaken || isChord(event)) return;
      event.preventDefault();
      act();
    };
    addEventListener("keydown", press);
    return () => removeEventListener("keydown", press);
  });
}

export function isChord({ ctrlKey, metaKey, altKey }: KeyboardEvent): boolean {
  return ctrlKey || metaKey || altKey;
}
