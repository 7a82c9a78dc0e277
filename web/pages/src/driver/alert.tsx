import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { play } from "../ui/sound.tsx";
import type { Alert } from "./lookout.ts";

const CLOSES_AFTER_MS = 30_000;
const AGAIN_MS = 2500;
const SIDES = {
  behind: "from behind",
  ahead: "from ahead",
  left: "from the left",
  right: "from the right",
};
const LEVELS = {
  warning: { title: "Make way", advice: "Pull over where it is safe.", buzz: [400, 150, 400] },
  caution: { title: "Take care", advice: "You are not in its way.", buzz: [250] },
};

interface Props {
  alert: Alert;
  anotherFollows: boolean;
  close(): void;
}

/** Render one for each vehicle and level, so that each gets its own 30 s. */
export function FullScreenAlert({ alert: { level, side, compass }, anotherFollows, close }: Props) {
  const { title, advice, buzz } = LEVELS[level];
  const button = useRef<HTMLButtonElement>(null);
  useLayoutEffect(() => button.current?.focus(), []);
  useEffect(() => {
    const signal = () => {
      play(level === "warning" ? "alarm" : "caution");
      navigator.vibrate?.(buzz);
    };
    signal();
    const again = level === "warning" ? setInterval(signal, AGAIN_MS) : undefined;
    const closing = setTimeout(close, CLOSES_AFTER_MS);
    return () => {
      clearInterval(again);
      clearTimeout(closing);
    };
  }, []);
  return (
    <div class="alert" role="alertdialog" aria-label={title} data-level={level}>
      <button ref={button} type="button" onClick={close}>
        <strong>{title}</strong>
        <svg viewBox="0 0 100 100" aria-hidden="true" data-side={side}>
          <rect x="41" y="35" width="18" height="30" rx="6" />
          <path class="screen" d="M44.5 45q5.5-3 11 0M45.5 59h9" />
          {side ? (
            <path d="m38 83 12-10 12 10M38 96l12-10 12 10" />
          ) : (
            <circle cx="50" cy="50" r="32" />
          )}
        </svg>
        <span class="from">Emergency vehicle {side ? SIDES[side] : `from the ${compass}`}</span>
        <span>{anotherFollows ? "Another one follows." : advice}</span>
        <small>Tap to close</small>
      </button>
    </div>
  );
}
