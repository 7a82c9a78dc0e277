"""Everything that the centre knows. All of it is a fold over the two streams."""

from dataclasses import dataclass, field
from datetime import datetime

import msgspec
from msgspec import Struct

from events.agents import Agent
from events.calls import CallPlaced
from events.decisions import Mark, RuleFailed, RuleSuspended
from events.fleet import Duty
from events.maps import Edition, MapChange
from events.missions import ObstacleReported
from events.obstacles import Obstruction, Stretches
from events.paces import Calibration
from events.records import Department, Facility, Role, User, VehicleRecord, VehicleType, Zone
from events.referrals import CapacitySet
from events.signals import (
    ControllerFailed,
    ControllerHealth,
    PriorityAsked,
    PriorityOutcome,
    RoadsideHealth,
    SignalState,
    TunnelsCross,
)
from events.site import Rules
from events.traffic import RoadKind
from events.tunnels import Cause, Path, Purpose
from projections.cases import Incident, Mission
from projections.onboard import Onboard, Phone
from projections.reported import Reported
from projections.rescues import Emergency
from projections.tracks import Track
from projections.transports import Plan
from roads.geo import Point


class Vehicle(Struct):
    record: VehicleRecord
    track: Track
    duty: Duty = "available"
    mission: str | None = None
    finished: datetime | None = None  # When its last mission was completed, if it was.
    tunnel: str | None = None
    onboard: Onboard = msgspec.field(default_factory=Onboard)

    @property
    def id(self) -> str:
        return self.record.id


class Hold(Struct):
    """A junction's time under priority. A gap too short to be a rest does not end it."""

    since: datetime
    released: datetime  # Last.
    tunnels: list[str]  # Those with a request there now.


class Blockage(Struct, frozen=True):
    reason: str
    point: Point


class Tunnel(Struct):
    id: str
    vehicle: str
    purpose: Purpose
    planned: datetime
    path: Path  # While blocked, the last one there was.
    recalculated: datetime | None = None
    blocked: Blockage | None = None
    outdated_by: list[Cause] = []
    progress_m: float = 0.0  # At the last fix that was on the route.
    fixes_astray: int = 0
    off_route_m: float = 0.0
    requests: dict[str, PriorityAsked] = {}  # By junction, until they are released.
    outcomes: dict[str, PriorityOutcome] = {}  # Of those requests.
    crossings: list[TunnelsCross] = []
    requests_made: int = 0
    given_up_at_m: dict[str, float] = {}  # Progress when a junction was let go for holding.
    routes: int = 1  # How many it has had.

    @property
    def goal(self) -> Point:
        return Point(self.purpose.lat, self.purpose.lon)


class Obstacle(Struct):
    id: str
    obstruction: Obstruction
    stretches: Stretches
    active: bool


class Call(Struct):
    placed: CallPlaced
    time: datetime
    placed_by: str
    answered_by: str | None = None


class Reading(Struct, frozen=True, array_like=True):
    value: float
    time: datetime
    estimated: bool


class Rejected(Struct, frozen=True):
    """Telemetry that could not be used."""

    count: int = 0
    last_reason: str = ""


@dataclass
class State:
    sequence: int = 0  # Of the last message in EVENTS.
    seen: Mark = field(default_factory=Mark)

    site: str | None = None
    map: str | None = None
    map_name: str = ""
    map_edition: Edition = field(default_factory=Edition)
    map_changes: dict[str, MapChange] = field(default_factory=dict)  # The latest, by request.
    rules: Rules = field(default_factory=Rules)

    departments: dict[str, Department] = field(default_factory=dict)
    facilities: dict[str, Facility] = field(default_factory=dict)
    facilities_imported: list[str] = field(default_factory=list)  # Also those removed since.
    capacities: dict[str, Reported[CapacitySet]] = field(default_factory=dict)  # By facility.
    vehicle_types: dict[str, VehicleType] = field(default_factory=dict)
    zones: dict[str, Zone] = field(default_factory=dict)
    roles: dict[str, Role] = field(default_factory=dict)
    users: dict[str, User] = field(default_factory=dict)
    users_since: dict[str, datetime] = field(default_factory=dict)  # A namesake's tokens are older.
    agents: dict[str, Agent] = field(default_factory=dict)  # By `agent_id`.
    revoked_keys: list[str] = field(default_factory=list)  # Vehicles', the latest last.
    phones: dict[str, Phone] = field(default_factory=dict)
    vehicle_reached: datetime | None = None  # When an agent last came within reach.

    vehicles: dict[str, Vehicle] = field(default_factory=dict)
    incidents: dict[str, Incident] = field(default_factory=dict)
    open_incidents: list[str] = field(default_factory=list)
    closed_incidents: list[str] = field(default_factory=list)  # Those still held, oldest first.
    missions: dict[str, Mission] = field(default_factory=dict)
    tunnels: dict[str, Tunnel] = field(default_factory=dict)
    plans: dict[str, Plan] = field(default_factory=dict)  # The open ones.
    ended_plans: dict[str, Plan] = field(default_factory=dict)  # Those still held, oldest first.
    obstacles: dict[str, Obstacle] = field(default_factory=dict)
    obstacle_reports: dict[str, ObstacleReported] = field(default_factory=dict)  # Not yet settled.
    emergencies: dict[str, Emergency] = field(default_factory=dict)
    open_emergencies: list[str] = field(default_factory=list)
    closed_emergencies: list[str] = field(default_factory=list)  # Those still held, oldest first.
    calls: dict[str, Call] = field(default_factory=dict)  # Ringing or in hand.

    holds: dict[str, Hold] = field(default_factory=dict)  # By junction.
    lights: dict[str, Reported[SignalState]] = field(default_factory=dict)
    controllers: dict[str, Reported[ControllerHealth]] = field(default_factory=dict)
    roadsides: dict[str, Reported[RoadsideHealth]] = field(default_factory=dict)
    failing: dict[str, ControllerFailed] = field(default_factory=dict)
    queue_delays_s: dict[int, int] = field(default_factory=dict)  # By approach arc, as adopted.
    queues_adopted: datetime | None = None

    speeds: dict[int, Reading] = field(default_factory=dict)  # By arc, in metres a second.
    flows: dict[int, Reading] = field(default_factory=dict)  # By arc, in vehicles an hour.
    queues: dict[int, Reading] = field(default_factory=dict)  # By approach arc, in vehicles.
    estimated_speeds: dict[int, Reading] = field(default_factory=dict)  # What `speeds` fade to.
    speed_shares: dict[RoadKind, Reading] = field(default_factory=dict)  # What both fade to.
    newest_reading: datetime | None = None
    readings_swept: datetime | None = None
    adopted_mps: dict[int, float] = field(default_factory=dict)  # By arc.
    adopted_shares: dict[RoadKind, float] = field(default_factory=dict)
    traffic_mps: dict[int, float] = field(default_factory=dict)  # By arc, what those two come to.
    calibration: Calibration = field(default_factory=Calibration)
    paces: dict[RoadKind, float] = field(default_factory=dict)  # Of this hour.
    traffic_adopted: datetime | None = None

    incidents_opened: int = 0
    emergencies_raised: int = 0
    tunnels_planned: int = 0
    plans_made: int = 0
    obstacles_added: int = 0
    obstacles_reported: int = 0
    phones_given: int = 0
    rejected: Rejected = field(default_factory=Rejected)
    suspended: list[RuleSuspended] = field(default_factory=list)
    failures: dict[str, tuple[RuleFailed, datetime]] = field(default_factory=dict)  # By rule.
