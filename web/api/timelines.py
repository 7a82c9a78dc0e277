"""/incidents/{id}/timeline"""

from datetime import UTC, datetime, timedelta

from litestar import get
from litestar.params import FromPath

from bus import reader, streams
from events import codec
from events.message import Event
from events.missions import HospitalAnswered, HospitalAsked
from events.subjects import token
from handlers import access
from handlers.refusals import find
from projections import timeline
from web.api.caller import Caller, named

_CLOCKS_DIFFER = timedelta(minutes=5)  # The centre's and the server's.


@get("/incidents/{incident:str}/timeline", right=access.REQUESTS)
async def get_timeline(caller: Caller, incident: FromPath[str]) -> list[timeline.Entry]:
    """Its events in words, oldest first, without the requests to signals. Its replay has those."""
    bus = caller.desk.bus
    async with caller.desk.reading() as centre:
        known = find(centre.incidents, named(incident), "open or recent incident")
        tunnels = [tunnel for each in known.missions for tunnel in centre.missions[each].tunnels]
        alarms = [each.id for each in centre.emergencies.values() if each.incident == known.id]
        # A demo's clock can run ahead of the server's.
        since = known.opened - max(centre.now - datetime.now(UTC), timedelta()) - _CLOCKS_DIFFER
    events = f"{bus.subjects.region}.events"
    subjects = [
        f"{events}.*.{token(key)}" for key in (known.id, *known.missions, *tunnels, *alarms)
    ]
    hospitals = [f"{events}.{kind.kind()}.*" for kind in (HospitalAsked, HospitalAnswered)]
    stream = streams.events_stream(bus)
    # Two readings, since one consumer's subjects may not overlap.
    found = [
        each
        for own in (subjects, hospitals)
        for each in await reader.matching(bus, stream, since, own)
    ]
    facts = [
        codec.decode(each.data, Event)
        for each in sorted({each.sequence: each for each in found}.values())
    ]
    async with caller.desk.reading() as centre:
        entries = (timeline.entry(centre, fact) for fact in facts)
        return [entry for entry in entries if entry.incident == known.id]


ROUTES = [get_timeline]
