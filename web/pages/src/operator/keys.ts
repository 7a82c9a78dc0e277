import { useLayoutEffect } from "preact/hooks";

const TAKES_LETTERS =
  'input:not([type="checkbox"], [type="radio"], [type="range"]), textarea, select';

/** A key that works anywhere but in a field or under a dialog. */
export function useShortcut(key: string, act: (() => void) | false): void {
  useLayoutEffect(() => {
    if (!act) return undefined;
    const press = (event: KeyboardEvent) => {
      const isTyping = event.target instanceof Element && event.target.matches(TAKES_LETTERS);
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
