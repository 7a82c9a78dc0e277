"""/incidents/{id}/replay"""

import re
from datetime import UTC, datetime
from typing import Annotated, Any, Protocol

from litestar import MediaType, Response, get
from litestar.di import NamedDependency
from litestar.params import FromPath, QueryParameter, SkipValidation
from msgspec import Struct

from handlers import access
from handlers.refusals import Refused
from projections.timeline import Entry
from web.api.caller import named
from web.board import Board


class Replay(Struct):
    incident: str
    start: datetime
    end: datetime  # For an open incident, the latest that the log has.
    timeline: list[Entry]


class ReplayDesk(Protocol):
    """It answers in JSON, which is passed on as it is."""

    async def replay(self, incident: str) -> bytes:
        """A `Replay`."""

    async def board(self, incident: str, at: datetime) -> bytes:
        """A `Board`."""


_Replays = NamedDependency[SkipValidation[ReplayDesk]]
_At = Annotated[str, QueryParameter(max_length=64, description="ISO 8601; UTC unless it says.")]


@get("/incidents/{incident:str}/replay", right=access.REQUESTS)
async def get_replay(replays: _Replays, incident: FromPath[str]) -> Response[Replay]:
    """Its span and all of its events in words, however long ago it was."""
    return _passed_on(await replays.replay(named(incident)))


@get("/incidents/{incident:str}/replay/board", right=access.REQUESTS)
async def get_replay_board(replays: _Replays, incident: FromPath[str], at: _At) -> Response[Board]:
    """The board as it was. A time outside the incident gives its first or last moment."""
    return _passed_on(await replays.board(named(incident), _moment(at)))


def _passed_on(data: Any) -> Response[Any]:
    return Response(data, media_type=MediaType.JSON)


def _moment(text: str) -> datetime:
    try:
        # A plus that was not escaped arrives as a space.
        moment = datetime.fromisoformat(re.sub(r"(:[\d.]+) (\d\d:?\d\d)$", r"\1+\2", text))
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError) as error:
        detail = f"at: {text!r} is not a time such as 2026-03-01T14:30:00Z"
        raise Refused("invalid", detail) from error


ROUTES = [get_replay, get_replay_board]
