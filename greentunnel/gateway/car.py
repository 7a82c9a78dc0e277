"""What the centre says to one private car. It hears of the car only during an emergency."""

from collections.abc import Callable

import msgspec
from nats.aio.msg import Msg

from bus import channel, dialogue
from bus.confinement import CHANNEL
from bus.signing import SigningKey
from events.decisions import Refusal
from events.emergencies import CarFollowed, EditEmergency, Place, WithdrawEmergency
from events.message import Command, Envelope
from greentunnel.gateway.allowance import Allowance
from greentunnel.gateway.distress import AlarmDesk
from greentunnel.gateway.line import SealedLine
from handlers import emergencies
from handlers.refusals import Refused
from projections.centre import Centre
from projections.rescues import Emergency
from web import alarms, photos
from web.desk import Desk
from web.emergencies import told

# A second, and at once. An alarm can send units out, and a move reroutes them.
_ALARMS, _MOVES = (1 / 60, 10), (0.1, 3)


class CarLine:
    def __init__(
        self, desk: Desk, line: SealedLine, key: SigningKey, wants_briefing: Callable[[str], None]
    ) -> None:
        self._wants_briefing = wants_briefing
        self._desk, self._line, self._actor = desk, line, line.who
        self._alarms = AlarmDesk(desk, self._line, key, Allowance(*_ALARMS))
        self._moves = Allowance(*_MOVES)
        self._told: list[dialogue.Document] | None = None
        self._photo = bytearray()

    async def take(self, subject: str, message: Msg) -> None:
        """Raises `BadFrame` or `Refused` for what belongs in the audit log."""
        if subject != CHANNEL or len(message.data) > dialogue.LARGEST_FRAME_BYTES:
            raise Refused("forbidden", "a car has no such subject, or the message is too large")
        if message.data.startswith(channel.HELLO):
            await self._line.welcome(message.data)
            self._told = None
        else:
            await self._answer(dialogue.from_vehicle(self._line.open(message.data)))
        if self._told != []:  # Times of arrival change without any event.
            self._wants_briefing(self._actor)

    async def brief(self, centre: Centre) -> None:
        cases = msgspec.to_builtins(
            [told(centre, each, self._desk.vault) for each in self._own(centre)]
        )
        if cases != self._told and self._line.is_enrolled(centre):
            self._told = cases
            await self._line.say(dialogue.Cases(cases))

    async def _answer(self, message: dialogue.FromVehicle) -> None:
        match message:
            case dialogue.Hello():
                await self._line.say(message)
            case dialogue.Emergency(distress):
                await self._alarms.take(distress)
            case _:
                await self._line.say(dialogue.Receipt(message.id, await self._refusal(message)))

    async def _refusal(
        self, message: dialogue.Report | dialogue.Log | dialogue.PhotoPart
    ) -> Refusal | None:
        try:
            match message:
                case dialogue.Log(_, [(_, dialogue.Fix() as fix)], present=True):
                    await self._follow(
                        Place(fix.lat, fix.lon, fix.time, fix.source, fix.accuracy_m)
                    )
                case dialogue.Log():
                    pass  # Where a private car has been is not kept.
                case dialogue.PhotoPart():
                    await self._take_part(message)
                case dialogue.Withdrawal(alarm=alarm):
                    await self._withdraw(alarm)
                case _:
                    raise Refused("forbidden", "this is for a crew to report")
        except Refused as error:
            return error.refusal
        return None

    async def _follow(self, place: Place) -> None:
        desk = self._desk
        async with desk.reading() as centre:
            place = emergencies.dated(centre, place)
            own = self._own(centre) if emergencies.is_possible(centre, place) else []
            moved = [each for each in own if emergencies.is_news(centre, each, place)]
        followed = [CarFollowed(each.id, alarms.seal(desk.vault, each, place)) for each in own]
        if followed:
            await desk.report([Envelope(each, "", place.time, self._actor) for each in followed])
        for emergency in moved if moved and self._moves.take() else ():
            await self._order(EditEmergency(emergency.id, place=place))

    async def _take_part(self, part: dialogue.PhotoPart) -> None:
        emergency = await self._raised_as(part.alarm)
        if part.offset > len(self._photo):
            raise Refused("conflict", dialogue.START_AGAIN)
        self._photo[part.offset :] = part.data
        if len(self._photo) > dialogue.LARGEST_PHOTO_BYTES:
            self._photo.clear()
            raise Refused("invalid", f"the photo is over {dialogue.LARGEST_PHOTO_BYTES} bytes")
        if part.last:
            data, self._photo = bytes(self._photo), bytearray()
            await self._order(await photos.command(self._desk, emergency.id, data, part.camera))

    async def _withdraw(self, alarm: str) -> None:
        async with self._desk.reading() as centre:
            emergency = emergencies.raised_as(centre, self._actor, alarm)
        if emergency:  # Or it never came, or this is a repeat.
            await self._order(WithdrawEmergency(emergency.id))

    async def _raised_as(self, alarm: str) -> Emergency:
        async with self._desk.reading() as centre:
            if emergency := emergencies.raised_as(centre, self._actor, alarm):
                return emergency
        raise Refused("unknown", "that alarm's case is closed")

    async def _order(self, command: Command) -> None:
        if refusal := (await self._desk.send(command, self._actor)).refusal:
            raise Refused(refusal.kind, refusal.detail)

    def _own(self, centre: Centre) -> list[Emergency]:
        return [each for each in emergencies.open_ones(centre) if each.first.source == self._actor]
