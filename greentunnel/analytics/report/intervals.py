"""The seven intervals of a response: their figures, by group and against targets."""

from collections.abc import Sequence
from typing import get_args

from msgspec import Struct

from greentunnel.analytics.engine import Connection
from greentunnel.analytics.report.period import Period
from greentunnel.analytics.settings import Interval, Target
from projections.analysts.tables import quoted

INTERVALS: tuple[Interval, ...] = get_args(Interval)
GROUPINGS = ("urgency", "zone", "station", "type", "hour")

_SCENE_ENDS = (
    "coalesce(left_scene_at, "
    "CASE WHEN status = 'completed' AND arrived_at_destination_at IS NULL THEN ended_at END)"
)
_SPANS: dict[Interval, tuple[str, str]] = {
    "call_handling": ("opened_at", "unit_notified_at"),
    "turnout": ("unit_notified_at", "en_route_at"),
    "travel": ("en_route_at", "arrived_on_scene_at"),
    "total_response": ("opened_at", "arrived_on_scene_at"),
    "scene": ("arrived_on_scene_at", _SCENE_ENDS),
    "transport": ("left_scene_at", "arrived_at_destination_at"),
    "handover": ("arrived_at_destination_at", "transfer_of_care_at"),
}
_ONCE_AN_INCIDENT = ("call_handling", "total_response")
_FIGURES = """count(*), avg(seconds), quantile_disc(seconds, 0.9),
    avg(CAST(seconds <= target_s AS INTEGER))"""


class Figures(Struct):
    count: int = 0
    mean_s: float | None = None
    p90_s: float | None = None
    within_target: float | None = None  # A share of those that have a target.


class Breakdown(Struct):
    overall: Figures
    by: dict[str, dict[str, Figures]]  # By grouping, then by group. "" is no zone or station.


class Verdict(Struct):
    target: Target
    figures: Figures
    met: bool | None  # None if it applied to nothing.


def measure(duck: Connection, period: Period, time_zone: str, targets: Sequence[Target]) -> None:
    """Makes the temporary tables `responses`, by mission, and `spans`, by interval of one."""
    duck.execute(
        f"""CREATE TEMPORARY TABLE responses AS
        SELECT m.*, m.vehicle_type AS type, i.opened_at, i.urgency, i.zone,
            hour(timezone({quoted(time_zone)}, i.opened_at)) AS hour
        FROM missions m JOIN incidents i ON i.id = m.incident WHERE {period.holds("i.opened_at")}"""
    )
    fitting = "".join(f"WHEN {_fits(t)} THEN {number} " for number, t in enumerate(targets))
    limits = ", ".join(str(float(target.seconds)) for target in targets)
    duck.execute(
        f"""CREATE TEMPORARY TABLE spans AS
        SELECT *, CASE WHEN false THEN 0 {fitting} END AS target,
            CAST([{limits}] AS DOUBLE[])[target + 1] AS target_s
        FROM ({" UNION ALL ".join(map(_spans_of, INTERVALS))})"""
    )


def _spans_of(interval: Interval) -> str:
    """`counts` is false for a unit that was the first of its type, but not the first of all."""
    start, end = _SPANS[interval]
    counts, only = "true", ""
    if interval in _ONCE_AN_INCIDENT:
        order = f"ORDER BY {end}, length(id), id) = 1"
        counts = f"row_number() OVER (PARTITION BY incident {order}"
        only = f"QUALIFY row_number() OVER (PARTITION BY incident, type {order}"
    return f"""(SELECT '{interval}' AS name, {", ".join(GROUPINGS)}, {counts} AS counts,
        (epoch_us({end}) - epoch_us({start})) / 1e6 AS seconds
        FROM responses WHERE {start} IS NOT NULL AND {end} IS NOT NULL {only})"""


def _fits(target: Target) -> str:
    tests = {"name": target.interval, "urgency": target.urgency, "type": target.type}
    return " AND ".join(f"{column} = {quoted(v)}" for column, v in tests.items() if v is not None)


def breakdowns(duck: Connection) -> dict[Interval, Breakdown]:
    found = {name: Breakdown(Figures(), {by: {} for by in GROUPINGS}) for name in INTERVALS}
    overall = f"SELECT name, {_FIGURES} FROM spans WHERE counts GROUP BY name"
    for name, *figures in duck.execute(overall).fetchall():
        found[name].overall = Figures(*figures)
    for by in GROUPINGS:
        grouped = f"""SELECT name, {by}, {_FIGURES} FROM spans
            WHERE {"true" if by == "type" else "counts"} GROUP BY 1, 2 ORDER BY 2 NULLS LAST"""
        for name, group, *figures in duck.execute(grouped).fetchall():
            found[name].by[by]["" if group is None else str(group)] = Figures(*figures)
    return found


def verdicts(duck: Connection, targets: Sequence[Target]) -> list[Verdict]:
    found = []
    for number, target in enumerate(targets):
        among = "counts" if target.type is None else "true"
        select = f"SELECT {_FIGURES} FROM spans WHERE target = {number} AND {among}"
        figures = Figures(*duck.execute(select).fetchall()[0])
        found.append(Verdict(target, figures, _is_met(target, figures)))
    return found


def _is_met(target: Target, figures: Figures) -> bool | None:
    if figures.within_target is None or figures.mean_s is None:
        return None
    in_the_mean = target.mean_s is None or figures.mean_s <= target.mean_s
    return figures.within_target >= target.share and in_the_mean
