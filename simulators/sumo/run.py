"""One trip under one strategy."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import libsumo
from libsumo import simulation
from msgspec.structs import replace

from events.site import Rules
from simulators.sumo import safety, session, strategies
from simulators.sumo.layout import ApproachKey, Layout
from simulators.sumo.responder import NAME, Responder
from simulators.sumo.results import Run, SignalTrace, StrategyName
from simulators.sumo.signals import Signals
from simulators.sumo.trips import Trip

TIME_LIMIT_S = 900
RECOVERY_S = 120
_STANDING_MPS, _MOVING_MPS = 0.5, 2.0
_DAY = datetime(2030, 1, 1, tzinfo=UTC)
_SIGNAL_OUTPUT = (
    '<additional><timedEvent type="SaveTLSSwitchStates" dest="signals.xml"/></additional>'
)


def run_trip(
    setup: session.Setup,
    layout: Layout,
    rules: Rules,
    trip: Trip,
    name: StrategyName,
    baseline: Run | None,
    folder: Path,
) -> Run:
    """Leaves SUMO's own outputs in `folder`.

    `baseline` is the trip's run under `none`. It sets how long other traffic is watched, and
    where the vehicle starts on the empty road.
    """
    folder.mkdir(parents=True, exist_ok=True)
    (outputs := folder / "outputs.add.xml").write_text(_SIGNAL_OUTPUT)
    extra = [setup.build.write_type(folder / "responder.add.xml"), outputs]
    files = {"tripinfo": "trips.xml", "summary": "summary.xml", "collision": "collisions.xml"}
    options: dict[str, str | None] = {f"{k}-output": str(folder / v) for k, v in files.items()}
    options |= {"begin": str(trip.depart_s - session.LEAD_IN_S)}
    options |= {"tripinfo-output.write-unfinished": "true"}
    if name == "empty_road":
        options |= {"route-files": None, "scale": "0"}
    else:
        options |= {"load-state": str(setup.state_file(trip.depart_s))}
    with session.running(setup, options, extra):
        drive = _Drive(layout, trip, setup.seed)
        horizon_s = drive.run(drive.strategy(name, rules), baseline, name == "empty_road")
    return drive.result(name, horizon_s, folder)


class _Drive:
    def __init__(self, layout: Layout, trip: Trip, seed: int) -> None:
        self._layout, self._trip = layout, trip
        self._responder, self._signals = Responder(layout, trip, seed), Signals(layout)
        self._driven_m: list[float] = []
        self._speeds_mps: list[float] = []
        self._lost_shares: list[float] = []  # By second, from setting out.
        self._traces: dict[ApproachKey, SignalTrace] = {}
        self._teleports: list[str] = []

    def strategy(self, name: StrategyName, rules: Rules) -> strategies.Strategy:
        parts = self._layout, self._trip, self._responder
        if name == "tunnel_same_route":
            rules = replace(rules, queue_cost_s=0.0)
        if name.startswith("tunnel"):
            return strategies.Tunnel(*parts, self._signals, rules)
        if name == "none":
            return strategies.NoPriority()
        return (strategies.FixedDistance if name == "fixed_300m" else strategies.AllGreen)(*parts)

    def run(self, strategy: strategies.Strategy, baseline: Run | None, alone: bool) -> int:
        responder, depart_s = self._responder, self._trip.depart_s
        elapsed_s, horizon_s = -session.LEAD_IN_S, baseline.horizon_s if baseline else None
        while True:
            if elapsed_s == 0:
                responder.set_out(baseline.start_m if baseline and alone else None)
            now = _DAY + timedelta(seconds=elapsed_s)
            for event in strategy.advance(now):
                self._signals.hear(event)
            self._signals.advance(now)
            elapsed_s += 1
            libsumo.simulationStep(depart_s + elapsed_s)
            self._look()
            if elapsed_s > 0:
                self._lost_shares.append(responder.lost_share)
            if responder.arrived_s is not None or elapsed_s >= TIME_LIMIT_S:
                horizon_s = elapsed_s + RECOVERY_S if horizon_s is None else horizon_s
                settled = self._signals.all_back or elapsed_s >= TIME_LIMIT_S
                if alone or (elapsed_s >= horizon_s and settled):
                    return horizon_s

    def _look(self) -> None:
        responder, signals = self._responder, self._signals
        responder.look()
        signals.look()
        self._teleports += simulation.getStartingTeleportIDList()
        if responder.departed_s is None or responder.arrived_s is not None:
            return
        for key, wiring in self._layout.wiring.items():
            if key not in self._traces and wiring.road.id in responder.roads:
                unseen = len(self._driven_m)
                name = self._layout.city.junction[key[0]].name
                self._traces[key] = SignalTrace(name, -1.0, ["red"] * unseen, [False] * unseen)
        for (junction, approach), trace in self._traces.items():
            trace.lights.append(signals.light(junction, approach))
            trace.held.append(signals.is_held(junction))
            road = self._layout.wiring[junction, approach].road.id
            if responder.is_driving and (left_m := responder.distance_to_end_of(road)) is not None:
                trace.at_m = round(responder.driven_m + left_m, 1)
        if responder.is_driving:
            self._speeds_mps.append(responder.speed_mps)
        self._driven_m.append(
            round(responder.driven_m, 1) if responder.is_driving else self._driven_m[-1]
        )

    def result(self, name: StrategyName, horizon_s: int, folder: Path) -> Run:
        responder, layout, trip = self._responder, self._layout, self._trip
        finished = responder.arrived_s is not None
        pairs = {
            frozenset((crash.attrib["collider"], crash.attrib["victim"]))
            for crash in ElementTree.parse(folder / "collisions.xml").getroot()
        }
        ours = sum(NAME in pair for pair in pairs)
        found = safety.check_file(folder / "signals.xml", layout.conflicts)
        driven = set(responder.roads[:-1])
        traces = [t for key, t in self._traces.items() if layout.wiring[key].road.id in driven]
        all_lost_s = _all_lost_s(folder / "summary.xml", trip.depart_s, horizon_s)
        return Run(
            trip=trip.number,
            strategy=name,
            trip_s=(responder.arrived_s or 0) - (responder.departed_s or 0)
            if finished
            else TIME_LIMIT_S,
            finished=finished,
            start_m=responder.start_m,
            stops=_stops(self._speeds_mps),
            held_s=self._signals.held_s,
            horizon_s=horizon_s,
            others_lost_s=all_lost_s - sum(self._lost_shares[:horizon_s]),
            collisions=ours,
            teleports=self._teleports.count(NAME),
            others_collisions=len(pairs) - ours,
            others_teleports=len(self._teleports) - self._teleports.count(NAME),
            violations=[
                f"{v.rule} at controller {v.controller}, link {v.link}, {v.time_s:g} s"
                for v in found
                if v.under_priority
            ],
            program_violations=sum(not v.under_priority for v in found),
            on_baseline_route=responder.roads == layout.road_ids(trip.arcs),
            driven_m=self._driven_m,
            signals=sorted((t for t in traces if t.at_m >= 0), key=lambda trace: trace.at_m),
        )


def _stops(speeds_mps: list[float]) -> int:
    """Creeping along in a queue is one stop."""
    moving = [
        speed >= _MOVING_MPS for speed in speeds_mps if not _STANDING_MPS < speed < _MOVING_MPS
    ]
    return sum(before and not after for before, after in pairwise(moving))


def _all_lost_s(summary: Path, from_s: int, horizon_s: int) -> float:
    """Each second, a vehicle loses the share by which it is below the limit; a waiting one, all."""
    steps = [step.attrib for step in ElementTree.parse(summary).getroot()]
    step_s = float(steps[1]["time"]) - float(steps[0]["time"])
    return step_s * sum(
        int(step["running"]) * (1 - float(step["meanSpeedRelative"])) + int(step["waiting"])
        for step in steps
        if from_s <= float(step["time"]) < from_s + horizon_s
    )
