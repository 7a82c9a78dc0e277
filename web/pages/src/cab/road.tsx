/** What the driver looks at: the map, the next turn, the next signal, and who crosses. */

import type { Guidance, SignalAhead, Turn } from "../api/missions.ts";
import type { Mark } from "../field/drawing.ts";
import { RouteMap } from "../field/route-map.tsx";
import { distance } from "../shell/wording.ts";
import { Icon } from "../ui/icon.tsx";
import { lineFrom } from "./progress.ts";
import type { Situation } from "./situation.ts";

/** The words, and an arrow on a 24 by 24 grid. Those to the left are mirrored. */
const RIGHT = "M6 21v-8a4 4 0 0 1 4-4h10M15 4l5 5-5 5";
const SHARP = "M6 21V4l13 13M19 10v7h-7";
const KEEP = "M9 21v-7l9-10M11 4h7v7";
const TURNS: Record<Turn["direction"], [string, string]> = {
  left: ["Turn left", RIGHT],
  right: ["Turn right", RIGHT],
  sharp_left: ["Sharp left", SHARP],
  sharp_right: ["Sharp right", SHARP],
  keep_left: ["Keep left", KEEP],
  keep_right: ["Keep right", KEEP],
  turn_round: ["Turn round", "M7 21V9a5 5 0 0 1 10 0v10M13 15l4 4 4-4"],
  roundabout: ["Roundabout", "M12 23v-4a8 8 0 1 0-8-8M1 8.5l3 3.5 3.5-3"],
  arrive: ["Arrive", "M6 22V3h13l-3 5 3 5H6"],
};
const NOT_COMING = ["refused", "failed", "expired", "unmapped", "shadowed"];
const PASSED_M = 15; // The centre keeps a signal until the junction is left; the cab guesses.

export function Road({ situation }: { situation: Situation }) {
  const { id, guidance, progress, place, briefing, isLost } = situation;
  const own: Mark | undefined = place && {
    id,
    kind: "vehicle",
    name: id,
    lat: place.lat,
    lon: place.lon,
    heading_deg: place.heading_deg,
    stale: isLost,
  };
  const isOffer = briefing?.status === "assigned";
  const marks: Mark[] = (isOffer ? [] : signalsAhead(situation)).map((signal) => ({
    id: `${signal.junction} ${signal.at_m}`,
    lat: signal.lat,
    lon: signal.lon,
    name: `Signal at ${signal.name}`,
    kind: isConfirmed(situation, signal) ? "green" : "signal",
  }));
  if (briefing) {
    const { lat, lon, hospital } = briefing;
    marks.push({ id: "scene", kind: "scene", name: "The scene", lat, lon });
    if (hospital) marks.push({ ...hospital, id: "hospital", kind: "hospital" });
  }
  return (
    <section class="road" aria-label="The road ahead">
      {guidance && !isOffer && <NextTurn situation={situation} guidance={guidance} />}
      <RouteMap
        subject={`${briefing?.mission} ${briefing?.status}`}
        route={guidance && progress ? lineFrom(guidance, progress.at_m) : []}
        marks={own ? [...marks, own] : marks}
        follow={isOffer ? undefined : own}
      />
    </section>
  );
}

function NextTurn({ situation, guidance }: { situation: Situation; guidance: Guidance }) {
  const at_m = situation.progress?.at_m ?? guidance.at_m;
  const turn = guidance.turns.find((each) => each.at_m >= at_m - 5) ?? guidance.turns.at(-1);
  if (guidance.error || situation.progress?.isAstray || !turn) {
    return (
      <div id="turn" class="astray" role="status">
        <Icon name="warning" />
        <p>
          <strong>{guidance.error ? "No route" : "Off the route"}</strong>
          <span>
            {guidance.error ?? (situation.isCurrent ? "Finding a new one" : "Go by the map")}
          </span>
        </p>
      </div>
    );
  }
  const [words, arrow] = TURNS[turn.direction];
  const in_m = turn.at_m - at_m;
  const isMirrored = turn.direction.endsWith("left") || turn.clockwise;
  return (
    <div id="turn">
      <svg viewBox="0 0 24 24" aria-hidden="true" class={isMirrored ? "mirrored" : ""}>
        <path d={arrow} />
      </svg>
      <p>
        <strong>
          <b class="figure">{in_m < 15 ? "Now" : distance(in_m)}</b> {words}
          {turn.exit && `, exit ${turn.exit}`}
        </strong>
        <span>{turn.street}</span>
        {situation.isLost && <small>From the last known position</small>}
      </p>
    </div>
  );
}

export function NextSignal({ situation }: { situation: Situation }) {
  const { guidance, progress } = situation;
  if (!guidance || !progress || guidance.error) return null;
  const ahead = signalsAhead(situation);
  const [signal] = ahead;
  if (!signal) return <p class="quiet">No signals ahead</p>;
  const [state, words] = priority(situation, signal);
  const [crossing] = ahead.flatMap(({ junction, name }) =>
    guidance.crossings
      .filter((each) => each.junction === junction)
      .map((each) => ({ ...each, name })),
  );
  return (
    <>
      <div id="signal" data-state={state}>
        <strong role="status">
          <Icon name={state === "confirmed" ? "tick" : state === "none" ? "warning" : "waiting"} />
          {words}
        </strong>
        <p>
          <b class="figure">{distance(Math.max(signal.at_m - progress.at_m, 0))}</b> {signal.name}
        </p>
      </div>
      {crossing && (
        <p id="crossing" role="alert">
          <strong>
            {crossing.other_vehicle} crosses.{" "}
            {crossing.goes_first && situation.isCurrent ? "You go first" : "Give way"}
          </strong>
          <span>{crossing.name}</span>
        </p>
      )}
    </>
  );
}

function signalsAhead({ guidance, progress }: Situation): SignalAhead[] {
  if (!guidance || !progress) return [];
  const isAheadOfCentre = progress.at_m > guidance.at_m + PASSED_M;
  return guidance.signals.filter(({ at_m }) => !isAheadOfCentre || at_m + PASSED_M > progress.at_m);
}

function isConfirmed(situation: Situation, signal: SignalAhead): boolean {
  return priority(situation, signal)[0] === "confirmed";
}

function priority(
  { isCurrent, isLost, progress }: Situation,
  signal: SignalAhead,
): [string, string] {
  if (!isCurrent || isLost || progress?.isAstray) return ["none", "Priority unknown"];
  if (signal.priority === "granted") return ["confirmed", "Priority confirmed"];
  if (NOT_COMING.includes(signal.outcome ?? "")) return ["none", "No priority"];
  if (signal.priority === "requested") return ["asked", "Not confirmed yet"];
  return ["planned", "Signal ahead"];
}
