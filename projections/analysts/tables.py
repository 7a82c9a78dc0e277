"""The tables that analysts see, and the stored rows behind each."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import cache
from types import UnionType
from typing import Any, NamedTuple, get_args, get_type_hints

from msgspec import Raw, Struct

from events.signals import Light
from projections.analysts import event_rows as decided
from projections.analysts import telemetry_rows as reported

Rows = type[Struct]

FROM_EVENTS: dict[str, Rows] = {
    "incidents": decided.IncidentRow,
    "missions": decided.MissionRow,
    "tunnels": decided.TunnelRow,
    "recalculations": decided.RecalculationRow,
    "priority_requests": decided.RequestRow,
    "obstacles": decided.ObstacleRow,
    "alarms": decided.AlarmRow,
    "hospital_enquiries": decided.EnquiryRow,
    "vehicle_states": decided.StateRow,
    "heartbeat_gaps": decided.GapRow,
    "events": decided.EventRow,
    "unreadable": reported.UnreadableRow,
}
FROM_TELEMETRY: dict[str, Rows] = {
    "positions": reported.PositionRow,
    "heartbeats": reported.HeartbeatRow,
    "sensor_readings": reported.SensorRow,
    "priority_outcomes": reported.OutcomeRow,
    "signal_states": reported.SignalRow,
    "other_telemetry": reported.OtherRow,
    "bad_reports": reported.BadReportRow,
}
STORED = FROM_EVENTS | FROM_TELEMETRY
TABLES = [name for name in STORED if name != "bad_reports"]

_SQL_TYPES: dict[object, str] = {
    str: "VARCHAR",
    int: "BIGINT",
    float: "DOUBLE",
    bool: "BOOLEAN",
    datetime: "TIMESTAMP WITH TIME ZONE",
    Raw: "JSON",
    dict[str, Light]: "JSON",
    tuple[str, ...]: "VARCHAR[]",
}


class Column(NamedTuple):
    name: str
    type: str
    comment: str


_JOINED: Mapping[str, list[Column]] = {
    "priority_requests": [
        Column("outcome", "VARCHAR", "`granted`, or else the roadside's last word, if any"),
        Column("granted_at", _SQL_TYPES[datetime], "When the controller began to act on it"),
        Column("held_s", "DOUBLE", "From then until it was let go"),
    ]
}
# A junction tells of a grant as an outcome, or with its lights, or both.
_REQUESTS = """
SELECT r.*, CASE WHEN o.granted_at IS NULL THEN o.last_word ELSE 'granted' END AS outcome,
    o.granted_at,
    CASE WHEN coalesce(o.let_go_at, r.released_at) >= o.granted_at
        THEN epoch(coalesce(o.let_go_at, r.released_at)) - epoch(o.granted_at)
        WHEN r.released_at < o.granted_at THEN 0 END AS held_s
FROM ({priority_requests}) r LEFT JOIN (
    SELECT request, junction, min("time") FILTER (outcome = 'granted') AS granted_at,
        max("time") FILTER (outcome IN ('released', 'expired')) AS let_go_at,
        arg_max(outcome, stored_ns) FILTER (outcome NOT IN ('released', 'expired')) AS last_word
    FROM (
        SELECT request, junction, outcome, "time", stored_ns FROM ({priority_outcomes})
        UNION ALL SELECT serving, junction, 'granted', "time", stored_ns FROM ({signal_states})
        WHERE serving IS NOT NULL
    ) GROUP BY request, junction
) o ON o.request = r.id AND o.junction = r.junction"""
_VIEWS = {"priority_requests": _REQUESTS, "unreadable": "{unreadable} UNION ALL {bad_reports}"}


@cache
def stored_columns(table: str) -> list[Column]:
    hints = get_type_hints(STORED[table], include_extras=True)
    described = ((name, *get_args(hints[name])) for name in STORED[table].__struct_fields__)
    return [Column(name, _sql_type(kind), comment) for name, kind, comment in described]


def columns(table: str) -> list[Column]:
    return stored_columns(table) + _JOINED.get(table, [])


def purpose(table: str) -> str:
    return STORED[table].__doc__ or ""


def definitions(scan: Callable[[str], str]) -> list[str]:
    """The statements that make the tables as views. `scan` gives a SELECT of some stored rows."""
    scans, statements = {table: scan(table) for table in STORED}, []
    for table in TABLES:
        select = _VIEWS[table].format(**scans) if table in _VIEWS else scans[table]
        statements.append(f"CREATE OR REPLACE VIEW {table} AS {select}")
        statements.append(f"COMMENT ON VIEW {table} IS {quoted(purpose(table))}")
        statements += [
            f'COMMENT ON COLUMN {table}."{column.name}" IS {quoted(column.comment)}'
            for column in columns(table)
        ]
    return statements


def quoted(text: object) -> str:
    """As a string in SQL."""
    return "'" + str(text).replace("'", "''") + "'"


def _sql_type(kind: Any) -> str:
    return _SQL_TYPES[get_args(kind)[0] if isinstance(kind, UnionType) else kind]
