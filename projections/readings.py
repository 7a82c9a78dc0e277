"""Folds traffic readings: speeds by arc, and queues and flows by signal approach."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from events.traffic import TrafficReading
from projections.centre import Centre
from projections.speeds import speeds_of
from projections.state import Reading
from roads import detectors
from roads.citymap import CityMap
from roads.errors import BadPlace
from roads.geo import Point

_SWEEP_EVERY = timedelta(minutes=1)


def observe_reading(centre: Centre, reading: TrafficReading, taken: datetime) -> None:
    if centre.readings_swept is None or centre.since(centre.readings_swept) >= _SWEEP_EVERY:
        sweep(centre, oldest_valid(centre))
    arcs = placed_on(centre.city, reading)
    if taken <= oldest_valid(centre):
        return
    centre.newest_reading = max(taken, centre.newest_reading or taken)

    if reading.road_class and reading.speed_share:
        old = centre.speed_shares.get(reading.road_class)
        if old is None or taken >= old.time:
            centre.speed_shares[reading.road_class] = Reading(reading.speed_share, taken, True)
    if reading.speed_mps is not None:
        new, speeds = Reading(reading.speed_mps, taken, reading.estimated), speeds_of(centre)
        if reading.estimated:
            speeds.estimated.put(_record(centre, centre.estimated_speeds, arcs, new), new)
        else:
            speeds.measured.put(_record(centre, centre.speeds, arcs, new), new)
    if reading.vehicles_per_hour is not None:
        new = Reading(reading.vehicles_per_hour, taken, reading.estimated)
        _record(centre, centre.flows, arcs, new)
    # Last, so that a queue which finds no signal does not cost the rest of its reading.
    if reading.queue_vehicles is not None:
        new = Reading(reading.queue_vehicles, taken, reading.estimated)
        _record(centre, centre.queues, queued_on(centre.city, reading), new)


def oldest_valid(centre: Centre) -> datetime:
    """Only readings taken after this count."""
    return centre.now - timedelta(seconds=centre.rules.traffic_valid_s)


def sweep(centre: Centre, up_to: datetime) -> None:
    speeds = speeds_of(centre)
    speeds.measured.drop(_drop(centre.speeds, up_to))
    speeds.estimated.drop(_drop(centre.estimated_speeds, up_to))
    _drop(centre.flows, up_to)
    _drop(centre.queues, up_to)
    centre.speed_shares = {k: r for k, r in centre.speed_shares.items() if r.time > up_to}
    centre.readings_swept = centre.now


def placed_on(city: CityMap, reading: TrafficReading) -> Sequence[int]:
    """The arcs that a reading's speed and flow speak for."""
    if reading.junction is not None:
        junction = city.junction.get(reading.junction)
        arcs = [a.arc for a in junction.approaches if a.id == reading.approach] if junction else []
        if not arcs:
            raise BadPlace(f"no junction {reading.junction!r} has an approach {reading.approach!r}")
        return arcs
    if reading.arcs or reading.road_class:
        if strays := [arc for arc in reading.arcs if not 0 <= arc < len(city.edges.head)]:
            raise BadPlace(f"the map has no arc {strays[0]}")
        return reading.arcs
    return detectors.measured_arcs(city, _detector(reading))


def queued_on(city: CityMap, reading: TrafficReading) -> Sequence[int]:
    """The approach arcs that a reading's queue is waiting on."""
    if reading.junction is not None or reading.arcs or reading.road_class:
        return [arc for arc in placed_on(city, reading) if arc in city.approach_on]
    return [detectors.queue_approach(city, _detector(reading))]


def _detector(reading: TrafficReading) -> detectors.Detector:
    lat, lon = reading.lat, reading.lon
    point = None if lat is None or lon is None else Point(lat, lon)
    if point is None and (reading.way is None or lat is not None or lon is not None):
        raise BadPlace("a reading needs lat and lon, a way, or a junction and an approach")
    return detectors.Detector(point, reading.way, reading.heading_deg, reading.direction)


def _record(
    centre: Centre, table: dict[int, Reading], arcs: Sequence[int], new: Reading
) -> list[int]:
    taken_over = [arc for arc in arcs if _displaces(centre, new, table.get(arc))]
    table.update(dict.fromkeys(taken_over, new))
    return taken_over


def _displaces(centre: Centre, new: Reading, old: Reading | None) -> bool:
    if old is None or (old.estimated and not new.estimated):
        return True
    if new.estimated and not old.estimated:
        return old.time <= oldest_valid(centre)
    return new.time >= old.time


def _drop(table: dict[int, Reading], up_to: datetime) -> list[int]:
    expired = [arc for arc, reading in table.items() if reading.time <= up_to]
    for arc in expired:
        del table[arc]
    return expired
