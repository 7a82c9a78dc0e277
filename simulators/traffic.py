"""A time-of-day traffic model, which fills in where detectors are missing or dead.

Each class of road has a load, its flow over its capacity. The load follows the clock, and is
scaled by what the detectors show. The BPR curve turns a load into a speed.
"""

import statistics
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from events.traffic import MOST_ARCS_IN_READING, RoadKind, TrafficReading
from projections.centre import Centre
from projections.readings import oldest_valid
from projections.speeds import ROAD_CLASS
from projections.state import Reading
from roads.citymap import CityMap
from simulators.traffic_settings import ModelSettings, RoadSettings, time_zone

SOURCE = "model"

_KIND = {int(road_class): kind for kind, road_class in ROAD_CLASS.items()}
_CLOCK_WEIGHT = 3  # The clock has the say of this many detectors.
_LEAST_SCALE, _MOST_SCALE = 0.25, 2.0
_FREE_SHARE = 0.9  # A speed this near the usual says only that the road is not busy.
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class Survey:
    """A copy of what the model needs of the state, so that it can work while the centre does."""

    city: CityMap
    now: datetime
    oldest: datetime
    speeds: dict[int, Reading]
    flows: dict[int, Reading]
    queues: dict[int, Reading]

    @classmethod
    def of(cls, centre: Centre) -> Self:
        tables = centre.speeds.copy(), centre.flows.copy(), centre.queues.copy()
        return cls(centre.city, centre.now, oldest_valid(centre), *tables)

    def measured(self, table: dict[int, Reading]) -> dict[int, Reading]:
        return {arc: r for arc, r in table.items() if r.time > self.oldest and not r.estimated}

    def fresh(self, table: dict[int, Reading]) -> dict[int, Reading]:
        """In the first half of their life. To build on older ones would make them new again."""
        since = self.oldest + (self.now - self.oldest) / 2
        return {arc: r for arc, r in self.measured(table).items() if r.time > since}

    def kind(self, arc: int) -> RoadKind | None:
        return _KIND.get(self.city.edges.road_class.item(arc >> 1))


def estimate(model: ModelSettings, survey: Survey) -> list[TrafficReading]:
    """One step. Roads with the same estimate share a reading, so there are few on any map."""
    roads, demand = model.all_roads, demand_at(model, survey.now)
    demand *= _scale(model, survey, demand)
    loads = {kind: road.peak_load * demand for kind, road in roads.items()}
    counted = survey.fresh(survey.flows)

    speeds_mps, flows, queues = dict[int, float](), dict[int, float](), dict[int, float]()
    for arc, count in counted.items():
        if kind := survey.kind(arc):
            share = _speed_share(model, count.value / roads[kind].capacity_vph)
            speeds_mps[arc] = round(survey.city.edges.speed_mps.item(arc) * share, 1)
    for arc in survey.city.approach_on:
        if kind := survey.kind(arc):
            flow = counted[arc].value if arc in counted else loads[kind] * roads[kind].capacity_vph
            flows[arc], queues[arc] = round(flow, 0), _queue(model, roads[kind], flow)

    readings = [
        TrafficReading(
            SOURCE, estimated=True, road_class=kind, speed_share=_speed_share(model, load)
        )
        for kind, load in loads.items()
    ]
    for arcs, mps in _alike(speeds_mps, survey.fresh(survey.speeds)):
        readings.append(TrafficReading(SOURCE, estimated=True, arcs=arcs, speed_mps=mps))
    for arcs, flow in _alike(flows, survey.measured(survey.flows)):
        readings.append(TrafficReading(SOURCE, estimated=True, arcs=arcs, vehicles_per_hour=flow))
    for arcs, queue in _alike(queues, survey.measured(survey.queues)):
        readings.append(TrafficReading(SOURCE, estimated=True, arcs=arcs, queue_vehicles=queue))
    return readings


def demand_at(model: ModelSettings, now: datetime) -> float:
    """As a share of the peak, and the same throughout a step."""
    start_s = now.timestamp() // model.step_s * model.step_s
    local = datetime.fromtimestamp(start_s, time_zone(model.time_zone))
    day = model.weekend if local.isoweekday() in model.weekend_days else model.weekday
    this_hour, next_hour = day[local.hour], day[(local.hour + 1) % 24]
    return this_hour + (next_hour - this_hour) * local.minute / 60


def _scale(model: ModelSettings, survey: Survey, demand: float) -> float:
    """How much busier the detectors are than the clock says. The median ignores a lone jam."""
    edges, roads = survey.city.edges, model.all_roads
    speeds, flows = survey.fresh(survey.speeds), survey.fresh(survey.flows)
    ratios: dict[tuple[int, Reading], float] = {}  # One detector speaks for several arcs.
    for arc, reading in (flows | speeds).items():
        if (kind := survey.kind(arc)) is None or demand == 0:
            continue
        expected = roads[kind].peak_load * demand
        share = speeds[arc].value / edges.speed_mps.item(arc) if arc in speeds else 1.0
        if share < _FREE_SHARE:  # A jam passes few vehicles, so its count would mislead.
            load = _load(model, share)
        elif arc in flows:
            load = flows[arc].value / roads[kind].capacity_vph
        else:
            load = min(expected, _load(model, _FREE_SHARE))
        ratios[edges.way.item(arc >> 1), reading] = load / expected
    if not ratios:
        return 1.0
    seen = min(max(statistics.median(ratios.values()), _LEAST_SCALE), _MOST_SCALE)
    return 1 + (seen - 1) * len(ratios) / (len(ratios) + _CLOCK_WEIGHT)


def _speed_share(model: ModelSettings, load: float) -> float:
    delay: float = model.delay_factor * load**model.delay_power
    return max(round(1 / (1 + delay), 2), _LEAST_SHARE)


def _load(model: ModelSettings, speed_share: float) -> float:
    delay = 1 / max(speed_share, _LEAST_SHARE) - 1
    return float((delay / model.delay_factor) ** (1 / model.delay_power))


def _queue(model: ModelSettings, road: RoadSettings, flow_vph: float) -> float:
    """The vehicles that reach one lane during one red."""
    return round(flow_vph / road.lanes * model.red_s / 3600, 0)


def _alike(
    values: dict[int, float], measured: dict[int, Reading]
) -> Iterator[tuple[tuple[int, ...], float]]:
    """The unmeasured arcs, grouped by value."""
    groups: defaultdict[float, list[int]] = defaultdict(list)
    for arc, value in values.items():
        if arc not in measured:
            groups[value].append(arc)
    for value, arcs in groups.items():
        for start in range(0, len(arcs), MOST_ARCS_IN_READING):
            yield tuple(arcs[start : start + MOST_ARCS_IN_READING]), value
