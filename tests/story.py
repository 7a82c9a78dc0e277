"""Drives the centre's `step` without a bus, so that a test reads as a story."""

from datetime import UTC, datetime, timedelta
from itertools import count

import numpy as np

from events import codec
from events.decisions import Mark, RuleFailed
from events.fleet import PositionFix, ReportStatus
from events.incidents import OpenIncident
from events.message import Envelope, Event, Telemetry, Tick
from events.obstacles import AddObstacle, Obstruction
from events.records import DOCTOR, SaveRecord, VehicleRecord
from events.site import FoundSite
from handlers import fleet
from handlers.step import step
from projections.centre import Centre
from projections.columns import Columns
from tests.sketch import at, metres
from web import views

EAST, NORTH, WEST, SOUTH = 90, 0, 270, 180


class Story:
    """Each action returns the events that it caused."""

    def __init__(self, city):
        self.centre = Centre(lambda _: city)
        self.now = datetime(2030, 3, 1, 12, tzinfo=UTC)
        self.events, self.log, self.answer = [], [], None
        self.may_fail = False
        self._marks = count(1)
        self.when(FoundSite("test", "map", "sketch.osm"))

    def when(self, message, age_s=0, actor="site:test"):
        time = self.now - timedelta(seconds=age_s)
        cause = Envelope(codec.checked(message), "id", time, actor, None, self.now)
        mark = Mark(next(self._marks)) if isinstance(message, Telemetry) else None
        if mark:
            self.log.append((mark, cause))
        decision = step(self.centre, cause, mark)
        self._check_columns()
        if decision is None:
            return []
        self.log.append(decision)
        self.answer = decision.answer
        events = [codec.decode(codec.encode(fact), Event).body for fact in decision.events]
        assert events == [fact.body for fact in decision.events]
        assert self.may_fail or not of(RuleFailed, events)
        self.events += events
        return events

    def _check_columns(self):
        """So every story also shows that no fold forgets them."""
        centre = self.centre
        if len(centre.vehicles) < 20:
            columns = centre.columns
            assert columns.table.tobytes() == Columns(centre.vehicles.values()).table.tobytes()
            assert columns.vehicles == list(centre.vehicles.values())
            doctors = [fleet.can(centre, vehicle, DOCTOR) for vehicle in columns.vehicles]
            assert fleet.able(centre, DOCTOR).tolist() == doctors
            for vehicle in columns.at(np.flatnonzero(fleet.plainly_available(centre))):
                assert fleet.status(centre, vehicle) == "available"

    def wait(self, seconds):
        events = []
        for _ in range(seconds):
            self.now += timedelta(seconds=1)
            events += self.when(Tick())
        return events

    def vehicle(self, name, spot, kind="ambulance", **fix):
        self.when(SaveRecord(VehicleRecord(name, kind), new=True))
        return self.fix(name, spot, **fix)

    def fix(self, name, spot, speed=None, heading=None, age_s=0):
        return self.when(PositionFix(name, *at(*spot), speed, heading), age_s)

    def drive(self, name, spots, heading, speed=10.0):
        """One fix a second."""
        return [e for spot in spots for e in self.wait(1) + self.fix(name, spot, speed, heading)]

    def call(self, spot, urgency=2, **needs):
        return self.when(OpenIncident(*at(*spot), urgency, needs or {"ambulance": 1}))

    def radio(self, name, status):
        return self.when(ReportStatus(name, status))

    def obstruct(self, spot=None, **details):
        place = at(*spot)._asdict() if spot else {}
        return self.when(AddObstacle(Obstruction(**place, **details)))

    def sent(self):
        return [assignment.vehicle for assignment in self.answer.assignments]

    def tunnel(self, name="A1"):
        return views.tunnel(self.centre, self.centre.tunnel_of(self.centre.vehicles[name]))

    def course(self, name="A1"):
        return [metres(point) for point in self.tunnel(name).geometry]


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def kinds(events):
    return [event.kind() for event in events]


def along(start, end, y=0, step=10):
    return [(x, y) for x in range(start, end + (1 if step > 0 else -1), step)]
