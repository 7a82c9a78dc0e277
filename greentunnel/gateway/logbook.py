"""The entries of a vehicle's outbox as telemetry."""

from bus import dialogue
from bus.sealing import Vault
from events.crews import PeerNews, SelfTest, SensorReading
from events.fleet import Logged, PositionFix
from events.message import Envelope, vehicle_actor
from projections.state import Vehicle
from web import onboard


def reports_in(log: dialogue.Log, vehicle: Vehicle, vault: Vault) -> list[Envelope[Logged]]:
    """Those that the centre does not have yet."""
    actor = vehicle_actor(vehicle.id)
    return [
        Envelope(_report(vault, vehicle.id, entry, serial, log.present), "", entry.time, actor)
        for serial, entry in dict(log.entries).items()
        if not vehicle.onboard.has_stored(serial)
    ]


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
