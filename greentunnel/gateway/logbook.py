"""One vehicle's telemetry, from its line to the postbag, and the receipts for it."""

from collections.abc import Awaitable, Callable

from bus import dialogue
from bus.sealing import Vault
from events.crews import Heartbeat, PeerNews, SelfTest, SensorReading
from events.fleet import Logged, PositionFix
from events.message import Envelope, Telemetry, vehicle_actor
from greentunnel.gateway.line import SealedLine
from greentunnel.gateway.postbag import Postbag
from handlers.refusals import Refused
from projections.centre import Centre
from web import onboard

_MOST_WAITING = 200

_Item = dialogue.Log | Envelope[Heartbeat] | Envelope[PositionFix]


class Logbook:
    def __init__(
        self,
        line: SealedLine,
        postbag: Postbag,
        vault: Vault,
        on_move: Callable[[Centre], Awaitable[None]],
    ) -> None:
        self._line, self._postbag, self._vault, self._on_move = line, postbag, vault, on_move
        self._name, self.who = line.agent.name, line.who
        self._waiting: list[_Item] = []
        self._handed_over: list[_Item] = []

    def add(self, item: _Item) -> None:
        if len(self._waiting) >= _MOST_WAITING:
            raise Refused("unavailable", "too much of its telemetry is waiting to be stored")
        self._waiting.append(item)
        self._postbag.call_at(self)

    def hand_over(self, centre: Centre) -> list[Envelope[Telemetry]]:
        self._handed_over, self._waiting = self._waiting, []
        self._line.check_enrolled(centre)
        known, actor = centre.vehicles[self._name].onboard, vehicle_actor(self._name)
        reports, serials = list[Envelope[Telemetry]](), set[int]()
        for item in self._handed_over:
            if isinstance(item, Envelope):
                reports.append(item)
                continue
            for serial, entry in item.entries:
                if serial not in serials and not known.has_stored(serial):
                    serials.add(serial)
                    body = _report(self._vault, self._name, entry, serial, item.present)
                    reports.append(Envelope(body, "", entry.time, actor))
        return reports

    def give_up(self) -> None:
        self._waiting = []

    async def confirm(self, centre: Centre) -> None:
        items, self._handed_over = self._handed_over, []
        if any(map(_moves, items)):
            await self._on_move(centre)
        for item in items:
            if isinstance(item, dialogue.Log):
                await self._line.say(dialogue.Receipt(item.id))


def _moves(item: _Item) -> bool:
    return item.present if isinstance(item, dialogue.Log) else isinstance(item.body, PositionFix)


def _report(
    vault: Vault, vehicle: str, entry: dialogue.Entry, serial: int, present: bool
) -> Logged:
    match entry:
        case dialogue.Fix(_, lat, lon, speed_mps, heading_deg, accuracy_m, source):
            motion, reckoned = (speed_mps, heading_deg, accuracy_m), source == "dead_reckoning"
            return PositionFix(vehicle, lat, lon, *motion, reckoned, not present, serial)
        case dialogue.Info(_, readings, crew):
            return SensorReading(vehicle, readings, onboard.seal(vault, vehicle, crew), serial)
        case dialogue.Checked(_, checks):
            return SelfTest(vehicle, checks, serial)
        case dialogue.PeerChange(_, peer, reachable):
            return PeerNews(vehicle, peer, reachable, serial)
