"""Takes personal details out of messages and states, in a way that changes no decision.

What the rules compare, such as a user's id, gets a stand-in that is the same throughout. What
people type, the rules only pass on, so it is simply withheld.
"""

import base64
import dataclasses
import hmac
import re
import secrets
from collections.abc import Iterator
from typing import Any, TypeVar, cast

from msgspec import Struct
from msgspec.structs import replace

from bus.telemetry import Received
from events import crews, emergencies, missions, referrals
from events.agents import Agent, AgentCommand, AgentEnrolled, AgentRevoked, PublicKeys, agent_id
from events.decisions import Decision, Refusal, RuleSuspended, SuspendRule
from events.incidents import Call, EditIncident, OpenIncident
from events.maps import LeftBehind
from events.message import Command, Envelope, Unreadable
from events.obstacles import Obstruction
from events.plans import Stop
from events.records import RecordRemoved, RecordSaved, RemoveRecord, SaveRecord, User
from handlers.site import FIRST_USER
from projections.cases import Enquiry, Mission
from projections.onboard import Phone
from projections.rescues import Referral
from projections.state import Rejected, State

Value = TypeVar("Value")
_Changes = Iterator[tuple[str, object]]

WITHHELD = "withheld"
_SEALED = re.compile(r"s[0-9]+\.[A-Za-z0-9+/]{22,}={0,2}")
_ACTORS = ("actor", "user", "author", "opened_by", "taken_by", "placed_by", "answered_by")

# The fields that hold what someone typed, or that may quote it.
_TYPED: dict[type, tuple[str, ...]] = {
    User: ("name",),
    Phone: ("name",),
    Stop: ("name",),
    Obstruction: ("description",),
    Refusal: ("detail",),
    Rejected: ("last_reason",),
    Unreadable: ("subject", "reason"),
    Referral: ("team", "reason"),
    Enquiry: ("reason",),
    crews.AddPhone: ("name",),
    crews.PhoneAdded: ("name",),
    emergencies.RecordNotice: ("cause",),
    emergencies.NoticeRecorded: ("cause",),
    missions.AnswerOffer: ("reason",),
    missions.AnswerEnquiry: ("reason",),
    missions.HospitalAnswered: ("reason",),
    missions.ChooseDestination: ("name",),
    referrals.AnswerReferral: ("team", "reason"),
    referrals.ReferralAnswered: ("team", "reason"),
}


class Censor:
    """Keeps the address and indication of `incident` alone, or with None of them all.

    With `personal` it leaves names and typed text. Sealed values and keys go in any case.
    """

    def __init__(self, incident: str | None, *, personal: bool = False) -> None:
        self._incident, self._personal = incident, personal
        self.sealed: dict[str, str] = {}  # With `personal`, the values by their stand-ins.
        self._salt = secrets.token_bytes(32)  # Never stored, so no guess can be checked.

    def __call__(self, value: Value) -> Value:
        return cast("Value", self._walk(value, stand_ins=True))

    def mask(self, value: Value) -> Value:
        """For what the rules make of censored inputs, which has its stand-ins already."""
        return cast("Value", self._walk(value, stand_ins=False))

    def decision(self, decision: Decision) -> Decision:
        clean, asked = self(decision), decision.input.body
        is_own = decision.answer and decision.answer.id == self._incident
        if is_own and isinstance(asked, OpenIncident):
            call = replace(clean.input.body, address=asked.address, indication=asked.indication)
            return replace(clean, input=replace(clean.input, body=call))
        saved = clean.input.body.record if isinstance(clean.input.body, SaveRecord) else None
        if isinstance(saved, User) and clean.answer and clean.answer.id:
            return replace(clean, answer=replace(clean.answer, id=saved.id))
        return clean

    def step(self, step: Received | Decision) -> Received | Decision:
        return self.decision(step) if isinstance(step, Decision) else self(step)

    def state(self, state: State) -> State:
        fields = {f.name: self(getattr(state, f.name)) for f in dataclasses.fields(State)}
        clean = State(**fields)
        clean.users = {user.id: user for user in clean.users.values()}
        clean.users_since = {self._actor(user): at for user, at in state.users_since.items()}
        clean.agents = {agent_id(agent.kind, agent.name): agent for agent in clean.agents.values()}
        clean.revoked_keys = [self._digest(key)[:32].hex() for key in state.revoked_keys]
        return clean

    def _walk(self, value: Any, stand_ins: bool) -> Any:
        if isinstance(value, str):
            return self._sealed(value) if stand_ins and _SEALED.fullmatch(value) else value
        if isinstance(value, Struct):
            fields = {n: self._walk(getattr(value, n), stand_ins) for n in value.__struct_fields__}
            fields |= self._withheld(value)
            fields |= self._stand_ins(value) if stand_ins else ()
            return replace(value, **fields)
        if isinstance(value, dict):
            return {key: self._walk(each, stand_ins) for key, each in value.items()}
        if isinstance(value, list | tuple):
            items = [self._walk(each, stand_ins) for each in value]
            return getattr(type(value), "_make", type(value))(items)
        return value

    def _withheld(self, value: Struct) -> _Changes:
        names = () if self._personal else _typed(value)
        if self._incident and isinstance(value, Call | EditIncident):
            names = () if value.incident == self._incident else ("address", "indication")
        elif self._incident and isinstance(value, OpenIncident):
            names = ("address", "indication")  # `Censor.decision` restores the incident's own.
        for name in names:
            if text := getattr(value, name):
                yield name, WITHHELD if text.strip() else ""
        if isinstance(value, emergencies.Alarm) and not self._personal:
            yield "flaws", ()

    def _stand_ins(self, value: Struct) -> _Changes:
        for name in value.__struct_fields__:
            text = getattr(value, name)
            if name in _ACTORS and isinstance(text, str):
                yield name, self._actor(text)
            elif name == "key" and isinstance(text, str) and not re.fullmatch(r"I[0-9]+", text):
                yield name, self._alias("key", text)
        match value:
            case PublicKeys(bus, channel):
                yield "bus", "U" + base64.b32encode(self._digest(bus)).decode()[:55]
                yield "channel", self._digest(channel)[:32].hex()
            case Envelope(body=Command()):
                yield "id", value.id and self._alias("command", value.id)  # The sender chose it.
            case SuspendRule() | RuleSuspended():
                yield "command", value.command and self._alias("command", value.command)
            case _ if not self._personal:
                yield from self._names(value)

    def _names(self, value: Struct) -> _Changes:
        match value:
            case User() | RecordSaved(record=User()):
                yield "id", self._actor(value.id)
            case RemoveRecord(of_kind="user") | RecordRemoved(of_kind="user"):
                yield "id", self._actor(value.id)
            case emergencies.RaiseAlarm() | emergencies.EmergencyRaised():
                yield "source", self._actor(value.source)
            case emergencies.Alarm():  # It may be made from a phone's or a car's number.
                yield "id", self._alias("alarm", value.id)
            case emergencies.RecordNotice() | emergencies.NoticeRecorded():
                yield "to", self._alias("recipient", value.to)
            case Agent(kind="car") | AgentCommand(of_kind="car"):
                yield "name", self._alias("car", value.name)
            case AgentEnrolled(of_kind="car") | AgentRevoked(of_kind="car"):
                yield "name", self._alias("car", value.name)

    def _actor(self, actor: str) -> str:
        kind, colon, name = actor.partition(":")
        if self._personal or actor in ("", FIRST_USER) or (colon and kind != "car"):
            return actor
        return f"car:{self._alias('car', name)}" if colon else self._alias("user", actor)

    def _sealed(self, sealed: str) -> str:
        stand_in = f"{WITHHELD}-{self._digest(sealed)[:8].hex()}"
        if self._personal:
            self.sealed[stand_in] = sealed
        return stand_in

    def _alias(self, kind: str, text: str) -> str:
        return f"{kind}-{self._digest(text)[:6].hex()}"

    def _digest(self, text: str) -> bytes:
        return hmac.digest(self._salt, text.encode(), "sha512")


def _typed(value: Struct) -> tuple[str, ...]:
    """Other missions' reasons are the rules' own words, which they read again."""
    match value:
        case Mission(state="declined") | missions.MissionEnded(state="declined"):
            return ("reason",)
        case missions.Destination(facility=None):
            return ("name",)
        case LeftBehind(kind="obstacle"):
            return ("cause",)
    return _TYPED.get(type(value), ())
