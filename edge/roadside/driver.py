"""What the agent needs of a controller, whatever its protocol."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from events.signals import Light, Outcome, PriorityAsked


class ControllerError(Exception):
    """The message says what went wrong, and never holds a secret."""


class Unreachable(ControllerError):
    """There was no answer, so what was sent may or may not have arrived."""


class Refused(ControllerError):
    """The controller said no, or something that makes no sense."""


class Timing(NamedTuple):
    poll_s: float = 1.0
    test_s: float = 5.0
    answer_s: float = 1.0  # For one datagram. An RSMP message gets several times this.
    parting_s: float = 6.0  # How long the agent, told to stop, goes on trying to release.
    repeat_s: float = 10.0  # How often unchanged states and health are published.


class Call(NamedTuple):
    """A standing request, as it is put to a controller."""

    asked: PriorityAsked
    input: str
    arrival_s: float
    latest_s: float


class Progress(NamedTuple):
    outcome: Outcome
    detail: str = ""

    @property
    def is_final(self) -> bool:
        return self.outcome in ("refused", "released")


class Observation(NamedTuple):
    lights: dict[int, Light]  # By phase. A dark or flashing one is left out.
    progress: dict[str, Progress]  # By request. One that is waiting its turn is left out.


class Driver(Protocol):
    @property
    def first_contact_s(self) -> float:
        """How long a sound controller may take to be heard from after the agent starts."""

    @property
    def is_clear(self) -> bool:
        """Whether the controller is known to hold nothing of ours, from this run or the last."""

    async def examine(self) -> list[str]:
        """The reasons not to use the controller. Changes nothing on it."""

    async def hold(self, calls: Sequence[Call]) -> None:
        """Releases all but these, and sends these. After an error, calling again takes it up."""

    async def observe(self) -> Observation:
        """Changes nothing on a controller that was never given a call."""
