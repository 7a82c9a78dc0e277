import httpx
import pytest

from greentunnel.demo import Demo, start_time
from greentunnel.serving import claim_port, web_server
from greentunnel.site import Site
from handlers.warnings import Advice, Alert
from tests.processes import Served
from tests.sketch import at
from web.drivers import MARK_LASTS_S, Counts, Marks
from web.throttle import CHECKS_AT_ONCE, CheckThrottle, TooManyAttempts

TELLTALE = {"lat": 48.2001234, "lon": 11.6019876}


@pytest.fixture(scope="module")
def shared(tmp_path_factory, grid_file):
    site = Site.create(tmp_path_factory.mktemp("drivers") / "site", grid_file)
    with (
        Served(site.folder) as server,
        httpx.Client(base_url=f"{server.url}/api/v1", trust_env=False) as server.phone,
    ):
        yield server


def check(server, body):
    return server.phone.post("/drivers/check", json=body)


def test_a_driver_is_warned_counted_and_not_recorded(shared):
    shared.ambulance("MEDIC", (50, 0))
    shared.call((1900, 0))
    assert check(shared, TELLTALE).json() == {
        "level": "none",
        "next_s": 2,
        "side": None,
        "alerts": [],
    }
    shared.radio("MEDIC", "en_route")
    answer = check(shared, TELLTALE | {"heading_deg": 90}).json()
    assert len(answer["alerts"][0].pop("mark")) == 12
    assert answer == {
        "level": "warning",
        "next_s": 2,
        "side": "behind",
        "alerts": [{"level": "warning", "side": "behind", "compass": "west"}],
    }
    assert check(shared, at(0, 100)._asdict()).json()["level"] == "caution"
    shared.post("/vehicles/MEDIC/silence", silent=True)
    assert check(shared, TELLTALE).json()["next_s"] == 30

    counts = shared.get("/drivers")
    assert [counts[name] for name in ("checks", "warnings", "cautions")] == [4, 1, 1]
    assert (counts["phones"], counts["simulated"]) == (1, [])
    assert shared.phone.get("/drivers").status_code == 401
    stored = [path.read_bytes() for path in shared.folder.rglob("*") if path.is_file()]
    assert not any(b"2001234" in data for data in [*stored, shared.said.encode()])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('{"lat": 48.2001234}', "lon"),
        ('{"lat": 148.2001234, "lon": 11}', "lat"),
        ('{"lat": "nan", "lon": 11.2001234}', "lat"),
        ('{"lat": 48.2001234, "lon": 11, "heading_deg": -1}', "heading_deg"),
        ('{"lat": 48.2001234, "lon": 11, "speed": 1}', "speed"),
        ('{"lat": 48.2001234, "lon": ', "truncated"),
        ("[48.2001234, 11]", "object"),
        ("", "data"),
        pytest.param('{"lat": 48.2001234' + " " * 500_000, "over the limit", id="huge"),
    ],
)
def test_bad_input_is_refused_by_name_without_repeating_the_place(shared, body, cause):
    response = shared.phone.post("/drivers/check", content=body)
    assert response.is_client_error
    assert cause in response.json()["detail"]
    assert "2001234" not in response.text + shared.said


def test_an_address_gets_a_burst_and_then_a_steady_rate():
    now = [0.0]
    throttle = CheckThrottle(lambda: now[0])
    for _ in range(CHECKS_AT_ONCE - 1):
        throttle.charge("a")
    with pytest.raises(TooManyAttempts, match="too many checks from this address") as refusal:
        [throttle.charge("a") for _ in range(2)]
    throttle.charge("b")
    now[0] += refusal.value.retry_after_s
    for _ in range(99):
        throttle.charge("a")


def test_marks_agree_between_processes_and_tell_nothing_for_long(site, tmp_path, grid_file):
    one, other = Marks(site.vault), Marks(Site(site.folder).vault)
    assert one.of("T1", 0) == other.of("T1", 0) != one.of("T2", 0)
    assert len({one.of("T1", second) for second in range(MARK_LASTS_S + 1)}) == 2
    assert Marks(Site.create(tmp_path / "next", grid_file).vault).of("T1", 0) != one.of("T1", 0)


def test_counts_estimate_the_phones_and_are_forgotten():
    counts, warned = Counts(), Advice(2, [Alert("warning", None, "west", "T1")])
    for second in range(0, 300, 2):
        for advice in [warned] * 3 + [Advice(30, [])] * (7 if second % 30 == 0 else 0):
            counts.add(advice, second)
    assert counts.phones(300) == 10
    assert [(m.checks, m.warnings) for m in counts.minutes(300)] == [(104, 90)] * 5
    assert (len(counts.minutes(1800)), counts.minutes(2040), counts.phones(2040)) == (4, [], 0)


async def test_the_live_demo_has_warned_cars_and_the_route_is_limited(site, monkeypatch):
    monkeypatch.setattr("web.throttle.CHECKS_AT_ONCE", 2)
    monkeypatch.setattr("web.throttle.CHECKS_PER_S", 0.01)
    demo, levels = Demo(site, 1, start_time(2, None), cars=60), set()
    async with (
        demo.service.running(),
        web_server(demo.service, claim_port("127.0.0.1", 0)) as url,
        httpx.AsyncClient(base_url=f"{url}/api/v1", trust_env=False) as api,
    ):
        await demo.run(60, 1000, lambda _: levels.update(c.level for c in demo.service.cars()))
        signed_in = {"Authorization": f"Bearer {site.token('admin')}"}
        cars = (await api.get("/drivers", headers=signed_in)).json()["simulated"]
        answers = [await api.post("/drivers/check", json=TELLTALE) for _ in range(3)]
    assert levels == {"warning", "caution", "none"}
    assert [car["lat"] for car in cars] == [car.lat for car in demo.service.cars()] != []
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert int(answers[-1].headers["Retry-After"]) > 0
    [entry] = site.audit.entries(10, "rate_limit")
    assert "2001234" not in repr(entry)
