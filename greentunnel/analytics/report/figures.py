"""The whole report, as figures."""

from datetime import datetime
from typing import NamedTuple

import duckdb
from msgspec import Struct

from greentunnel.analytics import querying
from greentunnel.analytics.engine import Connection
from greentunnel.analytics.report import intervals
from greentunnel.analytics.report.coverage import Coverage, Reached, coverage
from greentunnel.analytics.report.junctions import JunctionFigures, junctions
from greentunnel.analytics.report.period import Period
from greentunnel.analytics.settings import Interval, ReportSettings
from greentunnel.analytics.store import Store
from greentunnel.errors import BadInput
from greentunnel.site import Site

_USUAL_REACH_S = 240.0
_TRIPS_DRAWN = 600
_TRIPS = """
SELECT id, eta_s, (epoch_us(arrived_on_scene_at) - epoch_us(en_route_at)) / 1e6 AS actual_s,
    actual_s - eta_s AS error_s
FROM responses WHERE error_s IS NOT NULL"""


class Predictions(Struct):
    """The drive to the scene, less what was predicted with the offer. Above 0 is late."""

    count: int
    mean_error_s: float | None
    mean_absolute_error_s: float | None
    p90_absolute_error_s: float | None
    within_a_minute: float | None


class Report(Struct):
    region: str
    start: datetime | None
    end: datetime | None
    time_zone: str
    preset: str
    incidents: int
    reached: int
    missions: int
    unreadable: int  # Messages that the tables lack, in any period.
    targets: list[intervals.Verdict]
    intervals: dict[Interval, intervals.Breakdown]
    junctions: list[JunctionFigures]
    predictions: Predictions
    coverage: Coverage | None


class Findings(NamedTuple):
    """The report, and what its pictures need."""

    report: Report
    first_and_last: tuple[datetime | None, datetime | None]  # Of its incidents.
    trips: list[tuple[float, float]]  # Predicted and actual, for a sample.
    reached: Reached | None


def work_out(
    site: Site, store: Store, period: Period, settings: ReportSettings, **limits: str | int
) -> Findings:
    with querying.opened(store, spill=True, **limits) as duck:
        try:
            return _findings(site, duck, period, settings)
        except duckdb.Error as error:
            raise BadInput(f"cannot work out the report: {error}") from error


def _findings(site: Site, duck: Connection, period: Period, settings: ReportSettings) -> Findings:
    targets = settings.in_force()
    intervals.measure(duck, period, settings.time_zone, targets)
    [(incidents, reached, first, last, missions, unreadable)] = duck.execute(
        f"""SELECT count(*), count(first_arrived_at), min(opened_at), max(opened_at),
            (SELECT count(*) FROM responses), (SELECT count(*) FROM unreadable)
        FROM incidents WHERE {period.holds("opened_at")}"""
    ).fetchall()
    [errors] = duck.execute(
        f"""SELECT count(*), avg(error_s), avg(abs(error_s)), quantile_disc(abs(error_s), 0.9),
            avg(CAST(abs(error_s) <= 60 AS INTEGER)) FROM ({_TRIPS})"""
    ).fetchall()
    sample = f"SELECT eta_s, actual_s FROM ({_TRIPS}) ORDER BY hash(id) LIMIT {_TRIPS_DRAWN}"
    covered, roads = coverage(duck, period, _reach_s(settings), site.open_map) or (None, None)
    report = Report(
        region=site.identity.region,
        start=period.start,
        end=period.end,
        time_zone=settings.time_zone,
        preset=settings.preset,
        incidents=incidents,
        reached=reached,
        missions=missions,
        unreadable=unreadable,
        targets=intervals.verdicts(duck, targets),
        intervals=intervals.breakdowns(duck),
        junctions=junctions(duck, period),
        predictions=Predictions(*errors),
        coverage=covered,
    )
    return Findings(report, (first, last), duck.execute(sample).fetchall(), roads)


def _reach_s(settings: ReportSettings) -> float:
    """The tightest target for travel, or failing that for the whole response."""
    if settings.reach_s:
        return settings.reach_s
    for interval in ("travel", "total_response"):
        for targets in (settings.targets, settings.in_force()):
            if limits := [t.mean_s or t.seconds for t in targets if t.interval == interval]:
                return min(limits)
    return _USUAL_REACH_S
