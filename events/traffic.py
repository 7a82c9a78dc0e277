"""How the traffic is moving."""

from typing import Annotated

from msgspec import Meta

from events.message import Event, Heading, Id, Speed, Telemetry

Flow = Annotated[float, Meta(ge=0, le=100_000)]
Vehicles = Annotated[float, Meta(ge=0, le=10_000)]


class TrafficReading(Telemetry, frozen=True, omit_defaults=True):
    """Placed by coordinates, by an OpenStreetMap way, or by a junction and an approach."""

    source: Id
    lat: float | None = None
    lon: float | None = None
    speed_mps: Speed | None = None
    heading_deg: Heading | None = None  # None means both directions.
    way: int | None = None
    junction: Id | None = None
    approach: Id | None = None
    vehicles_per_hour: Flow | None = None  # In one direction, all lanes.
    queue_vehicles: Vehicles | None = None  # Waiting for the signal ahead, in the longest lane.
    estimated: bool = False  # By a model. It never displaces a current measurement.


class TrafficChanged(Event, frozen=True):
    """Readings change travel times only through this event, so the costs follow from EVENTS."""

    speeds_mps: dict[int, float]  # By arc.
    cleared: tuple[int, ...]  # Arcs back at their usual speed.
