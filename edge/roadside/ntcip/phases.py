"""What an NTCIP 1202 controller's lamps show."""

from collections.abc import Sequence

from edge.roadside.ntcip.snmp import Device
from events.signals import Light

ASC = "1.3.6.1.4.1.1206.4.2.1"
_MAX_PHASES = f"{ASC}.1.1.0"
_FLASH_STATUS = f"{ASC}.3.6.0"
_STATUS_GROUP = f"{ASC}.1.4.1"
_COLUMNS: dict[Light, int] = {"red": 2, "yellow": 3, "green": 4}
_FLASHING = {
    3: "on schedule",
    4: "by its local switch",
    5: "after a fault",
    6: "by order of its conflict monitor",
    7: "while starting",
}


def light_of(phase: int, masks: dict[Light, int]) -> Light | None:
    """The masks are those of the phase's group of eight. None unless exactly one lamp is lit."""
    lit = [light for light, mask in masks.items() if mask >> (phase - 1) % 8 & 1]
    return lit[0] if len(lit) == 1 else None


async def read_lights(device: Device, phases: Sequence[int]) -> dict[int, Light]:
    groups = sorted({_group(phase) for phase in phases})
    oids = [f"{_STATUS_GROUP}.{column}.{group}" for group in groups for column in _COLUMNS.values()]
    values = iter(await device.integers(oids))
    masks = {group: {light: next(values) for light in _COLUMNS} for group in groups}
    return {phase: light for phase in phases if (light := light_of(phase, masks[_group(phase)]))}


async def examine_unit(device: Device, phases: Sequence[int]) -> list[str]:
    most, flash = await device.integers([_MAX_PHASES, _FLASH_STATUS])
    defects = [f"it has {most} phases, so no phase {phase}" for phase in phases if phase > most]
    if flash in _FLASHING:
        defects.append(f"it is flashing {_FLASHING[flash]}")
    return defects


def _group(phase: int) -> int:
    return (phase - 1) // 8 + 1
