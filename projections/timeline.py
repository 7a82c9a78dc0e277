"""Events in words, each tied to its incident."""

from datetime import datetime

from msgspec import Struct

from events import (
    decisions,
    fleet,
    incidents,
    maps,
    missions,
    obstacles,
    records,
    signals,
    site,
    traffic,
    tunnels,
)
from events.message import Envelope, Event
from projections import plans, wording
from projections.centre import Centre

_MOST_NAMED = 10


class Entry(Struct, frozen=True):
    id: str
    time: datetime
    type: str
    incident: str | None
    text: str


def entry(centre: Centre, fact: Envelope[Event]) -> Entry:
    """Call it once the fact's whole decision is folded."""
    event = fact.body
    told = wording.of_crew(event) or wording.of_alarm(event) or _of_incident(event)
    told = told or _of_mission(event) or _of_hospital(centre, event)
    told = told or plans.in_words(centre, event) or wording.of_referral(centre, event)
    text = told or _of_tunnel(centre, event) or _of_roads(event) or _of_site(event)
    return Entry(fact.id, fact.time, event.kind(), incident_of(centre, event), text)


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def incident_of(centre: Centre, event: Event) -> str | None:
    if incident := getattr(event, "incident", None):
        return str(incident)
    if emergency := centre.emergencies.get(getattr(event, "emergency", "")):
        return emergency.incident
    if mission := centre.missions.get(getattr(event, "mission", "")):
        return mission.incident
    tunnel = getattr(event, "tunnel", None)
    if tunnel in centre.tunnels:
        known = centre.incident_of(centre.tunnels[tunnel])
        return known.id if known else None
    # A tunnel that this decision closed is gone from the table, but its mission remembers it.
    owners = (m for m in reversed(centre.missions.values()) if tunnel in m.tunnels)
    return next((mission.incident for mission in owners), None) if tunnel else None


def _of_incident(event: Event) -> str | None:
    match event:
        case incidents.Call(incident, lat, lon, urgency, needs, address, indication):
            wanted = ", ".join(f"{count} {kind}" for kind, count in needs.items()) or "nothing"
            verb = "opened" if isinstance(event, incidents.IncidentOpened) else "edited, now"
            text = f"{incident} {verb} at {address or f'{lat:.5f},{lon:.5f}'}"
            return f"{text}: urgency {urgency}, needs {wanted}" + (indication and f". {indication}")
        case incidents.ShortfallReported(incident, kind, 0):
            return f"{incident} is no longer short of {kind}"
        case incidents.ShortfallReported(incident, kind, missing, left_out):
            why = ", ".join(f"{n} {_words(cause)}" for cause, n in left_out.items())
            return f"{incident} is short of {missing} {kind} ({why or 'there are no more'})"
        case incidents.IncidentClosed(incident, outcome):
            return f"{incident} is {outcome}"
    return None


def _of_mission(event: Event) -> str | None:
    match event:
        case missions.MissionAssigned(_, incident, vehicle, eta_s, reasons):
            others = [
                f"{o.vehicle} {duration(o.eta_s)}" for o in reasons.fastest if o.vehicle != vehicle
            ]
            away = "" if eta_s is None else f", {duration(eta_s)} away"
            why = (
                "named by the operator"
                if reasons.named
                else f"others: {', '.join(others) or 'none'}"
            )
            return f"{vehicle} is offered {incident}{away} ({why})"
        case missions.OfferAccepted(_, vehicle):
            return f"{vehicle} accepts"
        case missions.VehicleArrived(_, vehicle, state, known_by):
            return f"{vehicle} is {_words(state)} (by {known_by})"
        case missions.ArrivalCorrected(_, vehicle):
            return f"{vehicle} has not arrived after all"
        case missions.ConditionReported(_, vehicle):
            return f"{vehicle} reports on the patient"
        case missions.ReturnAsked(_, vehicle):
            return f"{vehicle} asks for a return tunnel"
        case missions.DestinationSet(_, vehicle, _, destination):
            return (
                f"{vehicle} is bound for {destination.name if destination else 'no hospital yet'}"
            )
        case missions.MissionEnded(_, vehicle, state, _, reason):
            return f"{vehicle}'s mission is {state}" + (reason and f" ({reason})")
        case missions.MissionStepped(_, vehicle, state):
            return f"{vehicle} is {_words(state)}"
    return None


def _of_hospital(centre: Centre, event: Event) -> str | None:
    if not isinstance(event, missions.HospitalAsked | missions.HospitalAnswered):
        return None
    known = centre.facilities.get(event.hospital)
    name = (known.name if known else "") or event.hospital
    if isinstance(event, missions.HospitalAsked):
        return f"{name} is asked to take the patient"
    return f"{name}: {event.answer}" + (event.reason and f" ({event.reason})")


def _of_tunnel(centre: Centre, event: Event) -> str | None:
    match event:
        case tunnels.TunnelPlanned(_, vehicle, purpose, path, eta_s, lights):
            size = f"{path.metres / 1000:.1f} km, {duration(eta_s)}"
            return (
                f"{purpose.kind.capitalize()} tunnel for {vehicle}: {size}, signals: {len(lights)}"
            )
        case tunnels.TunnelsOutdated(cause, outdated):
            return f"To recalculate after {_causes((cause,))}: {', '.join(outdated)}"
        case tunnels.TunnelRecalculated(_, vehicle, causes, new_path, eta_s):
            result = "is rerouted" if new_path else "keeps its route"
            return f"{vehicle} {result} ({_causes(causes)}), {duration(eta_s)} to go"
        case tunnels.TunnelBlocked(_, vehicle, causes, reason):
            return f"{vehicle} has {reason}" + (f" ({_causes(causes)})" if causes else "")
        case tunnels.TunnelClosed(_, vehicle):
            return f"Tunnel for {vehicle} closed"
        case signals.PriorityAsked(junction, _, approach, _, vehicle):
            verb = "asks" if isinstance(event, signals.PriorityRequested) else "still asks"
            name = _junction(centre, junction)
            due = duration((event.arrival - centre.now).total_seconds())
            return f"{vehicle} {verb} for green at {name}, from {approach}, due in {due}"
        case signals.TunnelsCross(vehicle, _, junction, other, side, goes_first):
            name, order = _junction(centre, junction), "go" if goes_first else "give way"
            return f"{vehicle} is warned of {other} from {side} at {name}: {order}"
        case signals.PriorityReleased(junction, _, _, reason):
            return f"{_junction(centre, junction)} released: {_words(reason)}"
    return None


def _of_roads(event: Event) -> str | None:
    match event:
        case obstacles.ObstaclePlaced(obstacle, what):
            effect = f"slowed to {what.speed_kph:g} km/h" if what.speed_kph else "closed"
            verb = "added" if isinstance(event, obstacles.ObstacleAdded) else "edited"
            return f"{obstacle} {verb}: road {effect}" + (
                what.description and f". {what.description}"
            )
        case (
            obstacles.ObstacleStarted() | obstacles.ObstacleRemoved() | obstacles.ObstacleExpired()
        ):
            return f"{event.obstacle} {event.kind().removeprefix('obstacle_')}"
        case maps.ObstaclesCarriedOver(places):
            return f"Obstacles placed on the new map: {len(places)}"
        case signals.QueuesChanged(delays_s):
            return f"Queues have changed on {len(delays_s)} approaches"
        case signals.ControllerFailed(controller, _, reason):
            return f"Controller {controller} has failed: {reason}"
        case traffic.TrafficChanged(speeds_mps, cleared, shares):
            text = f"Traffic: {len(speeds_mps)} arcs have new speeds, {len(cleared)} are clear"
            return text + "".join(f", {k} roads estimated at {s:.0%}" for k, s in shares.items())
        case traffic.ReadingsLapsed():
            return "Traffic: the last readings have expired"
    return None


def _of_site(event: Event) -> str:
    match event:
        case maps.MapChanged(what=what, left_behind=left_behind):
            lost = ", ".join(f"{item.kind} {item.id}" for item in left_behind[:_MOST_NAMED])
            more = f" and {n} more" if (n := len(left_behind) - _MOST_NAMED) > 0 else ""
            return f"Map changed: {what}" + (lost and f". Left behind: {lost}{more}")
        case site.MapAdopted(_, name):
            return f"Map adopted: {name}"
        case site.RulesAdopted():
            return "Rules adopted"
        case records.RecordSaved(key, record):
            return f"Saved the {_words(records.kind_of(record))} {key}"
        case records.FacilitiesImported(facilities):
            return f"Facilities from the map: {len(facilities)}"
        case fleet.DutyChanged(vehicle, duty):
            return f"{vehicle} is {_words(duty)}"
        case decisions.CommandRefused(command, refusal):
            return f"Refused {_words(command)}: {refusal.detail}"
        case decisions.RuleFailed(rule, error):
            return f"The rule {rule} failed: {error}"
    return f"{_words(event.kind()).capitalize()}: {event.about()}".removesuffix(": -")


def _junction(centre: Centre, junction: str) -> str:
    """A request can outlive its junction, by as long as a change of map takes to release it."""
    known = centre.city.junction.get(junction)
    return known.name if known else junction


def _causes(causes: tuple[tunnels.Cause, ...]) -> str:
    return ", ".join(f"{_words(c.kind)} {c.obstacle or ''}".strip() for c in causes)


def _words(name: str) -> str:
    return name.replace("_", " ")
