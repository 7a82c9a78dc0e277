"""Green Tunnel's public Python API. The names here keep working in every later release.

Each is imported on first use, so a program pays only for what it touches.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bus.database import BadDatabase as BadDatabase
    from bus.enrolment import BadEnrolment as BadEnrolment
    from bus.errors import BusError as BusError
    from edge.vehicle.client import ReportRefused as ReportRefused
    from edge.vehicle.client import Vehicle as Vehicle
    from edge.vehicle.outbox import OutboxFull as OutboxFull
    from greentunnel.city import City as City
    from greentunnel.directions import Directions as Directions
    from greentunnel.errors import BadInput as BadInput
    from greentunnel.recordings.archive import BadRecording as BadRecording
    from greentunnel.recordings.comparison import Comparison as Comparison
    from greentunnel.recordings.recording import Recording as Recording
    from greentunnel.verify import Verdict as Verdict
    from roads.errors import BadMap as BadMap
    from roads.errors import BadPlace as BadPlace
    from roads.errors import NoRoute as NoRoute
    from roads.places.gazetteer import AmbiguousPlace as AmbiguousPlace

_HOMES = {
    "AmbiguousPlace": "roads.places.gazetteer",
    "BadDatabase": "bus.database",
    "BadEnrolment": "bus.enrolment",
    "BadInput": "greentunnel.errors",
    "BadMap": "roads.errors",
    "BadPlace": "roads.errors",
    "BadRecording": "greentunnel.recordings.archive",
    "BusError": "bus.errors",
    "City": "greentunnel.city",
    "Comparison": "greentunnel.recordings.comparison",
    "Directions": "greentunnel.directions",
    "NoRoute": "roads.errors",
    "OutboxFull": "edge.vehicle.outbox",
    "Recording": "greentunnel.recordings.recording",
    "ReportRefused": "edge.vehicle.client",
    "Vehicle": "edge.vehicle.client",
    "Verdict": "greentunnel.verify",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'greentunnel' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
