"""Every refusal is JSON whose `detail` names the cause."""

import re
from typing import Any

import structlog
from litestar import Request, Response
from litestar.exceptions import HTTPException

from bus.errors import BusError
from events.codec import MalformedMessage, in_plain_words
from events.decisions import RefusalKind
from handlers.refusals import Refused
from roads.errors import BadPlace
from roads.places.gazetteer import AmbiguousPlace
from web.api.city import candidates
from web.audit import Audit, Kind
from web.door import BadSignIn, address_of
from web.throttle import BadTokenThrottle, TooManyAttempts, TooManyBadTokens
from web.tokens import BadToken

LARGEST_BODY_BYTES = 400_000

_STATUS: dict[RefusalKind, int] = {
    "invalid": 422,
    "forbidden": 403,
    "unknown": 404,
    "conflict": 409,
    "failed": 500,
    "unavailable": 503,
}
_AUDITED: dict[int, Kind] = {401: "token", 403: "forbidden", 429: "rate_limit"}
_BAD_FIELD = re.compile(r"(.*) - at `\$\.data\.(.*)`", re.DOTALL)

log = structlog.get_logger()


def explain(
    audit: Audit, bad_tokens: BadTokenThrottle, request: Request[Any, Any, Any], error: Exception
) -> Response[dict[str, object]]:
    error = _counted(bad_tokens, request, error)
    body: dict[str, object] = {"detail": str(error)}
    headers = {}
    match error:
        case Refused():
            status = _STATUS[error.refusal.kind]
        case AmbiguousPlace():
            status, body["candidates"] = 422, candidates(error.candidates)
        case BadPlace() | MalformedMessage():
            status = 422
        case BadToken() | BadSignIn():
            status, headers = 401, {"WWW-Authenticate": "Bearer"}
        case TooManyBadTokens():  # A page must still ask its user to sign in.
            status = 429
            headers = {"Retry-After": str(error.retry_after_s), "WWW-Authenticate": "Bearer"}
        case TooManyAttempts():
            status, headers = 429, {"Retry-After": str(error.retry_after_s)}
        case BusError():
            status, headers = 503, {"Retry-After": "1"}
        case HTTPException() if refusal := _refusal(request, error):
            status, body["detail"] = refusal
        case _:
            log.error("A request failed", path=request.url.path, exc_info=error)
            status, body["detail"] = 500, "a fault in Green Tunnel; the server's log has the cause"
    if status in _AUDITED:
        _note(audit, _AUDITED[status], request, error)
    return Response({"status_code": status} | body, status_code=status, headers=headers)


def _counted(
    bad_tokens: BadTokenThrottle, request: Request[Any, Any, Any], error: Exception
) -> Exception:
    """The same error, unless it is one bad token too many."""
    try:
        if isinstance(error, BadToken):
            bad_tokens.charge(address_of(request))
    except TooManyBadTokens as too_many:
        return too_many
    return error


def _note(audit: Audit, kind: Kind, request: Request[Any, Any, Any], error: Exception) -> None:
    """By the route rather than the path, which is the sender's to vary and may hold a secret."""
    account = request.state.get("account")
    named = error.who if isinstance(error, TooManyAttempts) else None
    who = account.id if account else named or address_of(request)
    what = f"{request.method} {request.scope.get('path_template', '')}"
    why = error.cause if isinstance(error, BadSignIn | TooManyAttempts) else str(error)
    audit.refused(who, what, why, kind="sign_in" if isinstance(error, BadSignIn) else kind)


def _refusal(request: Request[Any, Any, Any], error: HTTPException) -> tuple[int, str] | None:
    """None for a fault of our own."""
    if error.status_code == 413:
        limit = request.route_handler.resolve_request_max_body_size()
        return 413, f"the body is over the limit of {limit} bytes"
    if error.status_code != 500:
        return error.status_code, in_plain_words(_detail(error))
    # Litestar blames the server for a bad field that is named like a dependency, such as `caller`.
    field = _BAD_FIELD.fullmatch(str(error.__cause__))
    return (400, in_plain_words(f"{field[2]}: {field[1]}")) if field else None


def _detail(error: HTTPException) -> str:
    """Litestar keeps the cause of a failed validation in `extra`."""
    if isinstance(error.extra, list) and error.extra:
        return "; ".join(f"{found.get('key')}: {found.get('message')}" for found in error.extra)
    return error.detail
