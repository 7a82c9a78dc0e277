"""Sharing a junction: between tunnels, and with everyone else."""

from datetime import timedelta

from events.signals import PriorityAsked
from handlers.timing import Arrival
from projections.centre import Centre
from projections.state import Tunnel

_REACTION_S = 3.0  # The crew's, and the age of what the centre knows.
_BRAKING_MPS2 = 3.0
_CLEARLY_SOONER = timedelta(seconds=3)  # Keeps two even rivals from taking turns every second.
_TO_SWITCH_OVER = timedelta(seconds=12)  # For one vehicle to clear, and the lights to change.
_CONVOY_GAP = timedelta(seconds=10)  # A shorter gap is too short to serve anyone else in.


def others_at(centre: Centre, tunnel: Tunnel, junction: str) -> list[PriorityAsked]:
    hold = centre.holds.get(junction)
    holders = (
        [centre.tunnels[other] for other in hold.tunnels if other != tunnel.id] if hold else []
    )
    return [holder.requests[junction] for holder in holders]


def joins_convoy(arrival: Arrival, others: list[PriorityAsked]) -> bool:
    """Whether to ask early, so that the green of a vehicle ahead is not dropped in between."""
    ahead = [asked for asked in others if asked.approach == arrival.line.approach.id]
    return any(arrival.ask_at <= asked.arrival + _CONVOY_GAP for asked in ahead)


def outranks(centre: Centre, asked: PriorityAsked, holder: PriorityAsked) -> bool:
    """By urgency and then by arrival, unless the holder cannot stop or will be through in time."""
    if cannot_stop(centre, holder) or holder.latest + _TO_SWITCH_OVER <= asked.arrival:
        return False
    return (asked.urgency, asked.arrival + _CLEARLY_SOONER) < (holder.urgency, holder.arrival)


def cannot_stop(centre: Centre, asked: PriorityAsked) -> bool:
    speed_mps = centre.vehicles[asked.vehicle].track.speed_mps
    stopping = timedelta(seconds=_REACTION_S + speed_mps / (2 * _BRAKING_MPS2))
    return speed_mps > 0 and not asked.clearing and asked.earliest - centre.now <= stopping


def is_owed_rest(centre: Centre, junction: str) -> bool:
    """Whether side streets have waited long enough, and have not had their turn since.

    Holds with less than a rest between them count as one. A clock that was set back must not
    lengthen either.
    """
    hold, rules = centre.holds.get(junction), centre.rules
    if hold is None:
        return False
    ended = centre.now if hold.tunnels else hold.released
    too_long = abs(ended - hold.since) >= timedelta(seconds=rules.priority_longest_hold_s)
    return too_long and centre.since(ended) < timedelta(seconds=rules.priority_rest_s)
