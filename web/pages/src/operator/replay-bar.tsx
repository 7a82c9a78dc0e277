import { useEffect, useRef } from "preact/hooks";
import { clock } from "../shell/wording.ts";
import { Fault } from "../ui/actions.tsx";
import { Icon } from "../ui/icon.tsx";
import { dayAndTime } from "./descriptions.ts";
import { useDesk, useFraming } from "./desk.ts";
import { lastMs, type Player } from "./replay.ts";
import { extentOf } from "./subject.ts";
import "./replay.css";

const SPEEDS = [1, 2, 5, 10, 30, 60];
const MOST_MARKS = 400;
const STEPS_S: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1, PageDown: -60, PageUp: 60 };

export function ReplayBar({
  incident,
  player,
  leave,
}: {
  incident: string;
  player: Player;
  leave(): void;
}) {
  const { board, city, open } = useDesk();
  const { replay, atMs, playing, speed, soFar, seek } = player;
  const slider = useRef<HTMLInputElement>(null);
  useFraming(incident, extentOf(`incident:${incident}`, board));
  useEffect(() => {
    open(`incident:${incident}`);
  }, []);
  useEffect(() => slider.current?.focus(), [replay]);

  const startMs = replay ? Date.parse(replay.start) : 0;
  const spanMs = replay ? lastMs(replay.end) - startMs : 1;
  const marks = [...new Set(replay?.timeline.map(({ time }) => lastMs(time)))];
  const toEvent = (way: number) =>
    seek((way < 0 ? marks.findLast((ms) => ms < atMs) : marks.find((ms) => ms > atMs)) ?? atMs);
  function press(event: KeyboardEvent): void {
    const stepS = STEPS_S[event.key];
    if (stepS) seek(atMs + stepS * (event.shiftKey ? 10_000 : 1000));
    else if (event.key === "ArrowUp" || event.key === "ArrowDown")
      toEvent(event.key === "ArrowUp" ? -1 : 1);
    else if (event.key === " ") player.play(!playing);
    else return;
    event.preventDefault();
  }
  const at = new Date(atMs).toISOString();
  return (
    <section class="replay" aria-label="Replay">
      <div class="row">
        <strong class="not-live">Replay of {incident}, not live</strong>
        {replay && (
          <>
            <time>{clock(at)}</time>
            <span class="quiet">opened {dayAndTime(replay.start)}</span>
          </>
        )}
        <span class="spacer" />
        <button type="button" class="button" hidden={city.recording} onClick={leave}>
          Back to live
        </button>
      </div>
      <Fault text={player.fault} />
      {replay && (
        <>
          <div class="track">
            <svg aria-hidden="true">
              {marks
                .filter((_, index) => index % Math.ceil(marks.length / MOST_MARKS) === 0)
                .map((ms) => {
                  const x = `${(100 * (ms - startMs)) / spanMs}%`;
                  return <line key={ms} x1={x} x2={x} y1="0" y2="100%" />;
                })}
            </svg>
            <input
              ref={slider}
              type="range"
              aria-label="Time"
              aria-valuetext={clock(at)}
              max={spanMs}
              value={atMs - startMs}
              onInput={(event) => seek(startMs + event.currentTarget.valueAsNumber)}
              onKeyDown={press}
            />
          </div>
          <div class="row">
            <button type="button" class="button primary" onClick={() => player.play(!playing)}>
              <Icon name={playing ? "pause" : "play"} /> {playing ? "Pause" : "Play"}
            </button>
            <select
              aria-label="Speed"
              value={speed}
              onChange={(event) => player.setSpeed(Number(event.currentTarget.value))}
            >
              {[...new Set([...SPEEDS, speed])].map((each) => (
                <option key={each} value={each}>
                  {each}×
                </option>
              ))}
            </select>
            <button type="button" class="button" onClick={() => toEvent(-1)}>
              Previous event
            </button>
            <button type="button" class="button" onClick={() => toEvent(1)}>
              Next event
            </button>
          </div>
          <p class="gist">{soFar.at(-1)?.text}</p>
        </>
      )}
      {!player.board && !player.fault && (
        <p class="quiet">Reading the log. This can take a while…</p>
      )}
    </section>
  );
}
