import { useEffect, useRef, useState } from "preact/hooks";
import { Icon } from "../ui/icon.tsx";

const HOLD_MS = 800; // cab.css fills the button in this time.

/** Holding it raises the alarm. A tap or a key only asks, since a sleeve or a pothole can tap. */
export function AlarmButton({ raise, ask }: { raise(): void; ask(): void }) {
  const [isHeld, setHeld] = useState(false);
  const hasRaised = useRef(false);
  useEffect(() => {
    if (!isHeld) return undefined;
    const timer = setTimeout(() => {
      hasRaised.current = true;
      setHeld(false);
      navigator.vibrate?.(200);
      raise();
    }, HOLD_MS);
    return () => clearTimeout(timer);
  }, [isHeld]);
  const release = () => setHeld(false);
  return (
    <button
      type="button"
      class="button danger alarm"
      data-held={isHeld || undefined}
      onPointerDown={() => {
        hasRaised.current = false;
        setHeld(true);
      }}
      onPointerUp={release}
      onPointerLeave={release}
      onPointerCancel={release}
      onContextMenu={(event) => event.preventDefault()}
      onClick={(event) => (event.detail === 0 || !hasRaised.current) && ask()}
    >
      <Icon name="bell" /> Hold for alarm
    </button>
  );
}
