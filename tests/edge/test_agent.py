from datetime import timedelta

import pytest

from bus import jetstream, reader, streams
from edge.roadside.driver import Call
from edge.roadside.journal import BadJournal
from events.signals import ControllerHealth, PriorityRefreshed, RoadsideHealth, SignalState
from tests.edge.street import PROTOCOLS, QUICK, release, request, until

every_protocol = pytest.mark.parametrize("protocol", PROTOCOLS)


def fault(street, controller="C-J2"):
    health = street.latest(ControllerHealth, controller)
    return health and (health.fault or "none")


@every_protocol
async def test_a_request_turns_its_approach_green_until_it_is_released(street, protocol):
    cabinet = await street.cabinet(protocol)
    async with street.agent() as agent:
        await street.decide(request("r1", "N"))
        served = SignalState("J2", {"W": "red", "E": "red", "N": "green"}, "r1")
        await until(lambda: street.latest(SignalState) == served)
        await street.decide(request("r1", "N", kind=PriorityRefreshed))
        await street.decide(release("r1"))
        assert (await street.outcome("r1", "released")).detail == "passed"
        assert cabinet.wanted == []
        await until(lambda: not agent.unreleased and street.latest(SignalState).serving is None)
    assert not cabinet.requests
    assert not list(street.site.folder.glob("C-J2*"))
    assert street.latest(ControllerHealth) == ControllerHealth("C-J2", "kerb", ("J2",), None)
    assert street.latest(RoadsideHealth) == RoadsideHealth("kerb", 1, 0, False)


@every_protocol
async def test_a_convoy_keeps_its_green_when_the_first_is_through(street, protocol):
    cabinet = await street.cabinet(protocol)
    async with street.agent():
        await street.decide(request("first", "W"), request("second", "E", due_s=18))
        await street.outcome("first", "granted")
        calls = dict(getattr(cabinet, "called_at_s", {}))
        await street.decide(release("first"))
        await street.outcome("first", "released")
        await street.outcome("second", "granted")
        assert cabinet.wanted == [1]
        assert getattr(cabinet, "called_at_s", {}) == calls
    assert cabinet.wanted == []
    assert (await street.outcome("second", "released")).detail == "the agent is stopping"


async def test_a_lower_numbered_preempt_does_not_take_a_green_away(street):
    cabinet = await street.cabinet("ntcip1202")
    async with street.agent():
        await street.decide(request("close", "N", urgency=2))
        await street.outcome("close", "granted")
        await street.decide(request("crossing", "W"), request("behind", "N"))
        await street.outcome("behind", "granted")
        assert cabinet.wanted == [2]
        await street.decide(release("close"), release("behind"))
        await street.outcome("crossing", "granted")
        assert cabinet.wanted == [1]


@every_protocol
async def test_a_request_expires_even_if_the_wall_clock_jumps_back(street, protocol):
    cabinet = await street.cabinet(protocol)
    async with street.agent():
        await until(lambda: fault(street) == "none")
        await street.decide(request("r1", life_s=1))
        await until(lambda: cabinet.wanted)
        street.clock_error = timedelta(hours=-1)
        await street.outcome("r1", "expired")
        assert cabinet.wanted == []


async def test_only_the_centres_own_fresh_requests_reach_a_controller(street):
    cabinet = await street.cabinet("ntcip1202")
    stream = streams.events_stream(street.bus)
    async with street.agent() as agent:
        await street.decide(request("real"), release("real"))
        [_, real, _] = [stored async for stored in reader.read(street.bus, stream, 0)]
        signature = {k: v for k, v in real.headers.items() if not k.startswith("Nats")}
        for data in (real.data, real.data.replace(b'"W"', b'"N"')):
            await jetstream.request(street.bus, "a copy", real.subject, data, signature)
        await street.decide(request("unsigned"), signed=False)
        await street.decide(request("late", life_s=-1), request("immortal", life_s=3600))
        await street.outcome("late", "expired")
        street.clock_error = timedelta(minutes=-1)
        await street.decide(request("early"))
        reasons = "replayed", "altered", "unsigned", "expired", "long_lived", "from_the_future"
        await until(lambda: agent.admission.refusals == dict.fromkeys(reasons, 1))
        await street.outcome("real", "released")
        assert cabinet.wanted == []


async def test_a_starting_agent_takes_up_only_what_still_stands(street):
    cabinet = await street.cabinet("ntcip1202")
    cabinet.called_at_s[1] = 0
    await street.decide(request("over"), request("old", life_s=-5), request("standing", "N"))
    await street.decide(release("over"))
    async with street.agent() as agent:
        await street.outcome("standing", "granted")
        assert cabinet.wanted == [2]
        assert not agent.admission.refusals
    assert not street.outcomes("over") + street.outcomes("old")


async def test_a_preempt_without_a_maximum_presence_is_refused_unless_allowed(street):
    strict = await street.cabinet("ntcip1202", "J2")
    lenient = await street.cabinet("ntcip1202", "J3", allow_no_max_presence=True)
    strict.max_presence_s[2] = lenient.max_presence_s[2] = 0
    async with street.agent():
        await street.decide(request("r1", "W", "J2"), request("r2", "N", "J3"))
        assert "no maximum presence" in (await street.outcome("r1", "failed")).detail
        await street.outcome("r2", "granted")
        assert strict.wanted == []
        assert street.latest(RoadsideHealth).failing == 1
        strict.max_presence_s[2] = 6000
        await street.outcome("r1", "granted")
        await until(lambda: fault(street) == "none")


async def test_a_call_that_outlasts_the_maximum_presence_is_dropped(street):
    cabinet = await street.cabinet("ntcip1202")
    cabinet.max_presence_s[1] = 5
    async with street.agent():
        await street.decide(request("r1"))
        await street.outcome("r1", "refused")
        await until(lambda: not cabinet.called_at_s)


@pytest.mark.parametrize(
    ("protocol", "detail"), [("ntcip1211", "closedStrategyError"), ("rsmp", "rejected")]
)
async def test_a_controllers_refusal_is_reported(street, protocol, detail):
    await street.cabinet(protocol, north=9)
    async with street.agent() as agent:
        await street.decide(request("r1", "N"))
        assert (await street.outcome("r1", "refused")).detail == detail
        await street.decide(release("r1"))
        await until(lambda: not agent.unreleased)
    assert street.outcomes("r1")[-1].outcome == "refused"


@pytest.mark.parametrize("protocol", PROTOCOLS[:2])
async def test_a_release_is_retried_until_the_controller_answers(street, protocol):
    cabinet = await street.cabinet(protocol)
    async with street.agent():
        await street.decide(request("r1"))
        await street.outcome("r1", "granted")
        street.cables["J2"].is_cut = True
        await street.decide(release("r1"))
        await until(lambda: "being retried" in street.outcomes("r1")[-1].detail)
        await until(lambda: street.latest(SignalState) == SignalState("J2", {}, None))
        assert "no answer" in fault(street)
        assert cabinet.wanted == [1]
        street.cables["J2"].is_cut = False
        await street.outcome("r1", "released")
        assert cabinet.wanted == []


async def test_a_dead_controller_does_not_delay_another(street):
    await street.cabinet("ntcip1202", "J2")
    await street.cabinet("ntcip1202", "J3")
    street.cables["J2"].is_cut = True
    async with street.agent(timing=QUICK._replace(answer_s=60, parting_s=0.5)) as agent:
        await street.decide(request("r1", "W", "J2"), request("r2", "W", "J3"))
        await street.outcome("r2", "granted")
    assert agent.unreleased == ["C-J2"]


@every_protocol
async def test_a_controller_that_restarts_is_asked_again(street, protocol):
    cabinet = await street.cabinet(protocol)
    async with street.agent():
        await street.decide(request("r1"))
        await street.outcome("r1", "granted")
        getattr(cabinet, "called_at_s", {}).clear()
        cabinet.requests.clear()
        if protocol == "rsmp":
            cabinet.hang_up()
        await until(lambda: cabinet.wanted == [1])


async def test_a_shadow_reads_and_records_but_never_writes(street):
    cabinets = [await street.cabinet(p, f"J{n}") for n, p in enumerate(PROTOCOLS)]
    cabinets[0].called_at_s[2] = 0
    async with street.agent(shadow=True):
        await street.decide(*(request(f"r{n}", "W", f"J{n}") for n in range(3)))
        for n in range(3):
            await street.outcome(f"r{n}", "shadowed")
            await until(lambda n=n: any(s.lights for s in street.all(SignalState, f"J{n}")))
    assert [cabinet.wanted for cabinet in cabinets] == [[2], [], []]
    assert street.latest(RoadsideHealth).shadow


async def test_an_approach_without_an_input_is_reported_and_anothers_junction_is_not(street):
    await street.cabinet("ntcip1202")
    async with street.agent():
        await street.decide(request("elsewhere", "W", "J9"), request("r1", "S"))
        await street.outcome("r1", "unmapped")
    assert not street.outcomes("elsewhere")


async def test_health_is_repeated_though_nothing_changes(street):
    await street.cabinet("ntcip1202")
    async with street.agent():
        await until(lambda: len(street.all(ControllerHealth)) >= 3)


async def test_a_request_whose_answer_was_lost_is_not_taken_for_refused(kerb):
    cabinet = await kerb.cabinet("ntcip1211")
    async with kerb.drivers() as drivers:
        kerb.cables["J2"].answers_to_lose = 1
        await drivers["C-J2"].hold([Call(request("r1"), "1", 10, 12)])
        assert (await drivers["C-J2"].observe()).progress["r1"].outcome in ("sent", "granted")
        await drivers["C-J2"].hold([Call(request("r1", life_s=40), "1", 3, 4)])
    assert [held.times for held in cabinet.requests.values()] == [b"\0\x03\0\x09"]


async def test_a_journal_from_a_later_release_is_refused(kerb):
    await kerb.cabinet("ntcip1211")
    (kerb.site.folder / "C-J2.ntcip1211.json").write_text('{"format": 2}')
    with pytest.raises(BadJournal, match="format 2"):
        async with kerb.drivers():
            pass
