"""How the traffic is moving."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, field

from events.message import Event, Heading, Id, Speed, Telemetry

Flow = Annotated[float, Meta(ge=0, le=100_000)]
Vehicles = Annotated[float, Meta(ge=0, le=10_000)]
Way = Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
Direction = Literal["forward", "backward"]  # As the nodes of an OpenStreetMap way run.
RoadKind = Literal["motorway", "trunk", "primary", "secondary", "tertiary", "street"]

MOST_ARCS_IN_READING = 2000


class TrafficReading(Telemetry, frozen=True, omit_defaults=True):
    """Placed by coordinates, by an OpenStreetMap way, or by a junction and an approach.

    A model speaks for many roads at once: it names their arcs, or a whole class of road.
    """

    source: Id
    lat: float | None = None
    lon: float | None = None
    speed_mps: Speed | None = None
    heading_deg: Heading | None = None  # None means both directions.
    way: Way | None = None
    junction: Id | None = None
    approach: Id | None = None
    vehicles_per_hour: Flow | None = None  # In one direction, all lanes.
    queue_vehicles: Vehicles | None = None  # Waiting for the signal ahead, in the longest lane.
    estimated: bool = False  # By a model. It never displaces a current measurement.
    direction: Direction | None = None
    arcs: Annotated[tuple[int, ...], Meta(max_length=MOST_ARCS_IN_READING)] = ()
    road_class: RoadKind | None = None
    speed_share: Annotated[float, Meta(ge=0.05, le=1)] | None = None  # Of the class's usual speeds.


class TrafficChanged(Event, frozen=True, omit_defaults=True):
    """Readings change travel times only through this event, so the costs follow from EVENTS."""

    speeds_mps: dict[int, float]  # By arc.
    cleared: tuple[int, ...]  # Arcs back at the speed of their class.
    # Of the usual speed, for the arcs that have none of their own.
    shares: dict[RoadKind, float] = field(default_factory=dict)


class ReadingsLapsed(Event, frozen=True):
    """The last reading has run out. While readings keep coming, they sweep out the old ones."""

    newest: datetime
