"""How fast the traffic is moving."""

from events.message import Event, Heading, Id, Speed, Telemetry


class TrafficReading(Telemetry, frozen=True):
    source: Id
    lat: float
    lon: float
    speed_mps: Speed
    heading_deg: Heading | None = None  # None means both directions.


class TrafficChanged(Event, frozen=True):
    """Readings change travel times only through this event, so the costs follow from EVENTS."""

    speeds_mps: dict[int, float]  # By arc.
    cleared: tuple[int, ...]  # Arcs back at their usual speed.
