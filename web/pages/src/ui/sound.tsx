/** Tones, made in the page. A browser plays none until its user has touched the page. */

import { useEffect, useState } from "preact/hooks";
import { Icon } from "./icon.tsx";

/** Each note is a pitch in hertz and a length in seconds. */
const TUNES = {
  alarm: [
    [960, 0.22],
    [720, 0.22],
    [960, 0.22],
    [720, 0.22],
  ],
  call: [
    [660, 0.16],
    [880, 0.3],
  ],
  caution: [[520, 0.35]],
} as const;

export type Tune = keyof typeof TUNES;

const EVERY_MS = 2500;
let audio: AudioContext | undefined;

function context(): AudioContext {
  audio ??= new AudioContext();
  return audio;
}

for (const touch of ["pointerup", "keydown"]) {
  addEventListener(touch, () => void context().resume(), { capture: true });
}

export function play(tune: Tune): void {
  if (context().state !== "running") return;
  let at = context().currentTime;
  for (const [frequency, seconds] of TUNES[tune]) {
    const tone = new OscillatorNode(context(), { frequency, type: "triangle" });
    const volume = new GainNode(context(), { gain: 0.4 });
    volume.gain.setTargetAtTime(0, at + seconds - 0.04, 0.01);
    tone.connect(volume).connect(context().destination);
    tone.start(at);
    at += seconds;
    tone.stop(at);
  }
}

/** Repeats a tune for as long as it is rendered, and says so if the browser keeps it silent. */
export function Ringing({ tune }: { tune: Tune }) {
  const [blocked, setBlocked] = useState(false);
  useEffect(() => {
    const ring = () => {
      setBlocked(context().state !== "running");
      play(tune);
    };
    ring();
    const timer = setInterval(ring, EVERY_MS);
    context().addEventListener("statechange", ring);
    return () => {
      clearInterval(timer);
      context().removeEventListener("statechange", ring);
    };
  }, [tune]);
  return blocked ? (
    <p class="chip wait">
      <Icon name="warning" /> No sound until you touch this page
    </p>
  ) : null;
}
