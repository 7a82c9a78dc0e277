"""Putting a calibration in force, hour by hour."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from events.message import Event, Message
from events.paces import AdoptCalibration, CalibrationAdopted, PacesChanged
from handlers.refusals import Refused
from projections.centre import Centre


def adopt_calibration(_: Centre, command: AdoptCalibration) -> list[Event]:
    try:
        ZoneInfo(zone := command.calibration.time_zone)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise Refused("invalid", f"there is no time zone {zone!r}") from error
    return [CalibrationAdopted(command.calibration)]


def keep_time(centre: Centre, _: Message) -> list[Event]:
    """Running tunnels keep their routes, and are timed at the new speeds."""
    calibration = centre.calibration
    hour = centre.now.astimezone(ZoneInfo(calibration.time_zone)).hour if calibration.paces else 0
    paces = {kind: by_hour[hour] for kind, by_hour in calibration.paces.items()}
    return [] if paces == centre.paces else [PacesChanged(paces)]
