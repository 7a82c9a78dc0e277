"""NTCIP 1202 pre-emption: a call is an input that stays on until it is turned off."""

from collections.abc import Sequence

from edge.roadside.driver import Call, Observation, Progress, Refused
from edge.roadside.ntcip.phases import ASC, examine_unit, read_lights
from edge.roadside.ntcip.snmp import Device
from edge.roadside.table import Controller

_MAX_PREEMPTS = f"{ASC}.6.1.0"
_MAXIMUM_PRESENCE = f"{ASC}.6.2.1.11"
_DWELL_PHASES = f"{ASC}.6.2.1.13"
_STATE = f"{ASC}.6.2.1.16"
_CONTROL_STATE = f"{ASC}.6.3.1.2"

_PRESENT_TOO_LONG = 9
_PROGRESS = {
    4: Progress("granted", "entryStarted"),
    5: Progress("granted", "trackService"),
    6: Progress("granted", "dwell"),
    7: Progress("granted", "linkActive"),
    _PRESENT_TOO_LONG: Progress("refused", "the call has outlasted the maximum presence"),
}


class Preemption:
    """Calls one pre-empt at a time.

    Given two, a controller drops the green of one for the lower number, whoever is more urgent and
    however close the vehicle. So a pre-empt is kept for as long as any request wants it.
    """

    first_contact_s = 0.0

    def __init__(self, device: Device, controller: Controller, allow_no_max_presence: bool) -> None:
        self._device, self._controller = device, controller
        self._allow_no_max_presence = allow_no_max_presence
        self._preempts = sorted({int(entry.input) for entry in controller.entries})
        self._maybe_on = set(self._preempts)  # An earlier run may have left any of them.
        self._called: int | None = None
        self._callers: list[str] = []

    @property
    def is_clear(self) -> bool:
        return not self._maybe_on

    async def examine(self) -> list[str]:
        [most] = await self._device.integers([_MAX_PREEMPTS])
        defects = await examine_unit(self._device, self._controller.phases)
        defects += [f"it has {most} pre-empts, so no {n}" for n in self._preempts if n > most]
        known = [n for n in self._preempts if n <= most]
        presences = await self._device.integers([f"{_MAXIMUM_PRESENCE}.{n}" for n in known])
        unlimited = [str(n) for n, seconds in zip(known, presences, strict=True) if not seconds]
        if unlimited and not self._allow_no_max_presence:
            defects.append(
                f"pre-empt {', '.join(unlimited)} has no maximum presence, so a lost release could "
                "hold it for ever: set one, or put yes under allow_no_max_presence"
            )
        for preempt in known:
            defects += await self._examine_dwell(preempt)
        return defects

    async def hold(self, calls: Sequence[Call]) -> None:
        wanted = [int(call.input) for call in calls]
        kept = self._called if self._called in wanted else None
        self._called, self._callers = kept or next(iter(wanted), None), []
        refusals = []
        for preempt in sorted(self._maybe_on - {kept}):
            try:
                await self._device.set(f"{_CONTROL_STATE}.{preempt}", 0)
                self._maybe_on.remove(preempt)
            except Refused as refusal:  # It must not keep the others from being released.
                refusals.append(refusal)
        if refusals:
            self._called = kept
            raise refusals[0]
        if self._called:
            # Written every round, or the controller's backup timer would drop the call.
            self._maybe_on.add(self._called)
            await self._device.set(f"{_CONTROL_STATE}.{self._called}", 1)
            self._callers = [c.asked.request for c in calls if int(c.input) == self._called]

    async def observe(self) -> Observation:
        oids = [f"{_CONTROL_STATE}.{preempt}" for preempt in self._preempts]
        values = await self._device.integers(oids)
        # A delayed datagram can turn a call on again after its release.
        self._maybe_on |= {n for n, is_on in zip(self._preempts, values, strict=True) if is_on}
        progress = {}
        if self._callers:
            [state] = await self._device.integers([f"{_STATE}.{self._called}"])
            progress = dict.fromkeys(self._callers, _PROGRESS.get(state, Progress("sent")))
            if state == _PRESENT_TOO_LONG:
                self._called, self._callers = None, []  # It is ignored until it is dropped.
        return Observation(await read_lights(self._device, self._controller.phases), progress)

    async def _examine_dwell(self, preempt: int) -> list[str]:
        entries = [e for e in self._controller.entries if int(e.input) == preempt and e.phase]
        dwell = list(await self._device.octets(f"{_DWELL_PHASES}.{preempt}")) if entries else []
        return [
            f"pre-empt {preempt} gives green to phases {dwell}, "
            f"but {entry.junction} {entry.approach} is phase {entry.phase}"
            for entry in entries
            if any(dwell) and entry.phase not in dwell
        ]
