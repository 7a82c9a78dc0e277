"""/emergencies"""

from typing import Annotated, Any, Literal

from litestar import Request, Response, get, patch, post
from litestar.params import FromPath, JSONBody, QueryParameter
from msgspec import Meta, Struct

from bus.dialogue import LARGEST_PHOTO_BYTES
from events.emergencies import (
    UNDATED,
    AddPhoto,
    CloseEmergency,
    EditEmergency,
    ForgetEmergency,
    Place,
    PublicType,
    TakeEmergency,
    WithdrawEmergency,
)
from events.message import Name
from events.records import FacilityType
from events.referrals import Recipient, SetRecipients
from handlers import access, authority, notices, rescue_points
from handlers.access import RIGHTS
from handlers.emergencies import lead_of
from handlers.refusals import Refused, find
from projections.wording import recipient_name
from web import emergencies, photos
from web.api.caller import Caller, named
from web.api.incidents import Done, located
from web.intake.cap import to_cap

_ROLES: tuple[FacilityType, ...] = (
    "hospital",
    "police",
    "fire_station",
    "civil_office",
    "workshop",
)
_NEARBY_OF_EACH = 3
_PRIVATE = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "sandbox; default-src 'none'",
    "X-Content-Type-Options": "nosniff",
}


class Closing(Struct, forbid_unknown_fields=True):
    outcome: Literal["resolved", "false_alarm"] = "resolved"


class Findings(Struct, forbid_unknown_fields=True):
    type: PublicType | None = None
    lat: float | None = None
    lon: float | None = None
    address: Name = ""


class Recipients(Struct, forbid_unknown_fields=True):
    recipients: Annotated[tuple[Recipient, ...], Meta(max_length=10)]
    replace: bool = False


class Nearby(Struct):
    to: Recipient
    name: str
    role: FacilityType
    travel_s: float | None
    distance_m: int | None


@get("/emergencies", right=access.REQUESTS)
async def list_emergencies(caller: Caller) -> list[emergencies.Emergency]:
    """The open ones and the last 1,000 closed."""
    async with caller.desk.reading() as centre:
        return [
            emergencies.emergency(centre, known, caller.desk.vault)
            for known in centre.emergencies.values()
        ]


@get("/emergencies/{emergency:str}", right=access.RESCUE)
async def get_emergency(caller: Caller, emergency: FromPath[str]) -> emergencies.Emergency:
    async with caller.desk.reading() as centre:
        known = access.admit_to_emergency(centre, caller.account, named(emergency))
        return emergencies.emergency(centre, known, caller.desk.vault)


@get("/emergencies/{emergency:str}/cap", right=access.RESCUE)
async def get_cap(caller: Caller, emergency: FromPath[str]) -> Response[bytes]:
    """Its latest news, as CAP 1.2."""
    async with caller.desk.reading() as centre:
        known = access.admit_to_emergency(centre, caller.account, named(emergency))
        shown, news = (
            emergencies.emergency(centre, known, caller.desk.vault),
            notices.news_of(centre, known),
        )
        sender = f"{caller.desk.bus.subjects.region}.{centre.site}"
    document = to_cap(shown, sender, next(reversed(news), "raised"))
    return Response(document, media_type="application/cap+xml", headers=_PRIVATE)


@patch("/emergencies/{emergency:str}", right=RIGHTS[EditEmergency])
async def edit_emergency(
    caller: Caller, emergency: FromPath[str], data: JSONBody[Findings]
) -> Done:
    """Gives it a type or a place, and with that forwards it and sends units."""
    lat, lon, _ = await located(caller, data.lat, data.lon, data.address)
    if (lat is None) != (lon is None):
        raise Refused("invalid", "to move an emergency, give both lat and lon")
    place = None if lat is None or lon is None else Place(lat, lon, UNDATED, "operator")
    await caller.order(EditEmergency(named(emergency), data.type, place))
    return Done(named(emergency))


@get("/emergencies/{emergency:str}/nearby", right=RIGHTS[SetRecipients])
async def list_nearby(caller: Caller, emergency: FromPath[str]) -> list[Nearby]:
    """The nearest rescue points of each kind that have not had it yet."""
    async with caller.desk.reading() as centre:
        lead = lead_of(centre, find(centre.emergencies, named(emergency), "emergency"))
        return [
            Nearby(point.recipient, recipient_name(centre, point.recipient), role, *point[1:])
            for role in _ROLES
            for point in rescue_points.nearest(centre, lead, role, _NEARBY_OF_EACH)
        ]


@post("/emergencies/{emergency:str}/recipients", status_code=200, right=RIGHTS[SetRecipients])
async def set_recipients(
    caller: Caller, emergency: FromPath[str], data: JSONBody[Recipients]
) -> Done:
    """Adds them. With `replace`, all others are withdrawn and none is chosen automatically."""
    await caller.order(SetRecipients(named(emergency), data.recipients, data.replace))
    return Done(named(emergency))


@post(
    "/emergencies/{emergency:str}/photos",
    right=RIGHTS[AddPhoto],
    request_max_body_size=LARGEST_PHOTO_BYTES,
)
async def add_photo(
    caller: Caller,
    request: Request[Any, Any, Any],
    emergency: FromPath[str],
    camera: Annotated[str, QueryParameter(max_length=64)] = "",
) -> Done:
    """The body is a JPEG, PNG or WebP image."""
    async with caller.desk.reading() as centre:  # Before anything is stored.
        authority.authorise(centre, caller.user, AddPhoto(named(emergency), "", "image/png"))
    await caller.order(
        await photos.command(caller.desk, named(emergency), await request.body(), camera)
    )
    return Done(named(emergency))


@get("/emergencies/{emergency:str}/photos/{number:int}", right=access.RESCUE)
async def get_photo(
    caller: Caller, emergency: FromPath[str], number: FromPath[int]
) -> Response[bytes]:
    async with caller.desk.reading() as centre:
        known = access.admit_to_emergency(centre, caller.account, named(emergency))
    if not 1 <= number <= len(known.photos):
        raise Refused("unknown", f"emergency {known.id} has no photo {number}")
    photo = known.photos[number - 1]
    data = await photos.opened(caller.desk, known, photo)
    return Response(data, media_type=photo.media_type, headers=_PRIVATE)


@post("/emergencies/{emergency:str}/withdraw", status_code=200, right=RIGHTS[WithdrawEmergency])
async def withdraw_emergency(caller: Caller, emergency: FromPath[str]) -> Done:
    """For whoever raised it by mistake."""
    await caller.order(WithdrawEmergency(named(emergency)))
    return Done(named(emergency))


@post("/emergencies/{emergency:str}/take", status_code=200, right=RIGHTS[TakeEmergency])
async def take_emergency(caller: Caller, emergency: FromPath[str]) -> Done:
    """Says that an operator has it in hand, which ends its alerts so far."""
    await caller.order(TakeEmergency(named(emergency)))
    return Done(named(emergency))


@post("/emergencies/{emergency:str}/close", status_code=200, right=RIGHTS[CloseEmergency])
async def close_emergency(
    caller: Caller, emergency: FromPath[str], data: JSONBody[Closing]
) -> Done:
    await caller.order(CloseEmergency(named(emergency), data.outcome))
    return Done(named(emergency))


@post("/emergencies/{emergency:str}/forget", status_code=200, right=RIGHTS[ForgetEmergency])
async def forget_emergency(caller: Caller, emergency: FromPath[str]) -> Done:
    """Destroys the key to a closed emergency's particulars, for good."""
    if not (name := named(emergency)).startswith("E"):
        raise Refused("unknown", f"there is no emergency {name!r}")
    await caller.order(ForgetEmergency(name, await caller.desk.key_of(name)))
    return Done(name)


ROUTES = [
    list_emergencies,
    get_emergency,
    get_cap,
    edit_emergency,
    list_nearby,
    set_recipients,
    add_photo,
    get_photo,
    withdraw_emergency,
    take_emergency,
    close_emergency,
    forget_emergency,
]
