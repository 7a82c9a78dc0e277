"""Folds traffic readings: speeds by arc, and queues and flows by signal approach."""

from datetime import datetime, timedelta

from events.traffic import TrafficReading
from projections.centre import Centre
from projections.state import Reading
from roads import footprint
from roads.citymap import CityMap
from roads.errors import BadPlace
from roads.geo import Point


def observe_reading(centre: Centre, reading: TrafficReading, taken: datetime) -> None:
    arcs = placed_on(centre.city, reading)
    approaches = [arc for arc in arcs if arc in centre.city.approach_on]
    for table, where, value in (
        (centre.speeds, arcs, reading.speed_mps),
        (centre.flows, arcs, reading.vehicles_per_hour),
        (centre.queues, approaches, reading.queue_vehicles),
    ):
        if value is not None:
            new = Reading(value, taken, reading.estimated)
            table.update({arc: new for arc in where if _displaces(centre, new, table.get(arc))})


def placed_on(city: CityMap, reading: TrafficReading) -> list[int]:
    """The arcs that a reading speaks for."""
    if reading.junction is not None:
        junction = city.junction.get(reading.junction)
        arcs = [a.arc for a in junction.approaches if a.id == reading.approach] if junction else []
        if not arcs:
            raise BadPlace(f"no junction {reading.junction!r} has an approach {reading.approach!r}")
        return arcs
    if reading.lat is not None and reading.lon is not None:
        return footprint.measured_arcs(city, Point(reading.lat, reading.lon), reading.heading_deg)
    raise BadPlace("a reading needs lat and lon, or a junction and an approach")


def _displaces(centre: Centre, new: Reading, old: Reading | None) -> bool:
    if old is None or (old.estimated and not new.estimated):
        return True
    if new.estimated and not old.estimated:
        return new.time - old.time >= timedelta(seconds=centre.rules.traffic_valid_s)
    return new.time >= old.time
