"""Hospitals and police stations. They answer after a pause, in which a visitor can do it first."""

import random

from events.emergencies import EmergencyClosed
from events.message import Command, Event
from events.missions import AnswerEnquiry, HospitalAnswered, HospitalAsked
from events.referrals import AnswerReferral, Recipient, ReferralAnswered, Referred, ReportProgress

_PAUSE_S = (12, 20)
_HOSPITAL_FULL = 0.15


class Rescuers:
    def __init__(self, chance: random.Random) -> None:
        self._chance, self._second = chance, 0
        self._due: dict[str, tuple[int, Command]] = {}  # By enquiry or referral.

    def hear(self, event: Event) -> None:
        match event:
            case HospitalAsked(enquiry=enquiry):
                full = self._chance.random() < _HOSPITAL_FULL
                self._put_off(enquiry, AnswerEnquiry(enquiry, not full, "No bed" if full else ""))
            case Referred(referral=referral, to=Recipient("facility")):
                team = f"Team {self._chance.randint(1, 4)}"
                self._put_off(referral, AnswerReferral(referral, accept=True, team=team))
            case ReferralAnswered(referral=referral, verdict="accepted") if referral in self._due:
                self._put_off(referral, ReportProgress(referral, "on_the_way"))
            case HospitalAnswered(enquiry=name) | ReferralAnswered(referral=name):
                self._due.pop(name, None)
            case EmergencyClosed(emergency):
                for name in [name for name in self._due if name.startswith(f"{emergency}-")]:
                    del self._due[name]

    def advance(self) -> list[Command]:
        """Lives through one second."""
        self._second += 1
        said = {name: what for name, (due, what) in self._due.items() if due == self._second}
        # What was just said is kept for a second, until the centre's answer has been heard.
        self._due = {name: each for name, each in self._due.items() if each[0] >= self._second}
        return list(said.values())

    def _put_off(self, name: str, command: Command) -> None:
        self._due[name] = self._second + self._chance.randint(*_PAUSE_S), command
