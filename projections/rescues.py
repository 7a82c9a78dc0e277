"""The state of emergencies."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from events.emergencies import (
    AlarmType,
    CarFollowed,
    EmergencyRaised,
    Ending,
    NoticeRecorded,
    PhotoAdded,
    Place,
)
from events.referrals import ProgressReported, Recipient, Referred, Stage, Verdict
from projections.reported import Reported
from roads.geo import Point


class Referral(Struct):
    made: Referred
    asked: datetime
    status: Literal["asked", Verdict] = "asked"
    answered: datetime | None = None
    team: str = ""
    reason: str = ""
    progress: list[Reported[ProgressReported]] = []

    @property
    def id(self) -> str:
        return self.made.referral

    @property
    def to(self) -> Recipient:
        return self.made.to

    @property
    def stands(self) -> bool:
        return self.status in ("asked", "accepted")

    @property
    def stage(self) -> Stage | None:
        return self.progress[-1].report.stage if self.progress else None


class Emergency(Struct):
    first: EmergencyRaised
    received: datetime
    type: AlarmType
    place: Place | None
    particulars: str | None  # Sealed.
    was_at: Point | None = None  # Before its last edit.
    followed: Reported[CarFollowed] | None = None
    joined: str | None = None  # The first emergency of the same happening.
    incident: str | None = None
    opened_incident: bool = False
    obstacle_report: str | None = None
    referrals: list[Referral] = []
    operator_chooses: bool = False
    photos: list[PhotoAdded] = []
    notices: list[Reported[NoticeRecorded]] = []  # The latest of each.
    taken: datetime | None = None  # Last.
    taken_by: str | None = None
    closed: datetime | None = None
    outcome: Ending | None = None
    forgotten: bool = False

    @property
    def id(self) -> str:
        return self.first.emergency

    @property
    def happening(self) -> str:
        return self.joined or self.id

    @property
    def point(self) -> Point | None:
        return Point(self.place.lat, self.place.lon) if self.place else None

    @property
    def standing(self) -> list[Referral]:
        return [referral for referral in self.referrals if referral.stands]

    def referral(self, name: str) -> Referral | None:
        return next((referral for referral in self.referrals if referral.id == name), None)
