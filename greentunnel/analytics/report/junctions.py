"""What each junction did for the responders."""

from msgspec import Struct

from greentunnel.analytics.engine import Connection
from greentunnel.analytics.report.period import Period

STANDING_MPS = 0.5
QUEUE_M = 100
_METRES_A_DEGREE = 111_195


class JunctionFigures(Struct):
    junction: str
    name: str
    requests: int
    granted_share: float
    held_s: float
    stopped: int  # Responders who came to a stand before it although they had asked.


def _metres(a: str, b: str) -> str:
    """Between the points in the columns with these prefixes. They are close together."""
    east = f"({a}lon - {b}lon) * cos(radians({a}lat))"
    return f"{_METRES_A_DEGREE} * sqrt(pow({a}lat - {b}lat, 2) + pow({east}, 2))"


# The minute before a request shows whether the vehicle was under way, or had yet to set off.
# Times are whole microseconds, since arithmetic on a calendar would take most of the time.
_MINUTE_US = 60_000_000
_MINUTES = f"""
SELECT rowid AS request, vehicle, lat AS line_lat, lon AS line_lon,
    epoch_us(requested_at) AS from_us, epoch_us(released_at) AS to_us,
    unnest(generate_series(from_us // {_MINUTE_US} - 1, to_us // {_MINUTE_US})) AS minute
FROM asked WHERE NOT clearing AND release_reason NOT IN ('arrived', 'mission_ended')"""
# Joining on the minute as well keeps this from comparing each fix with all a vehicle's requests.
_FIXES = f"""
SELECT request, at_us, from_us, lat, lon, line_lat, line_lon, speed_mps FROM (
    SELECT vehicle, epoch_us("time") AS at_us, lat, lon, speed_mps FROM positions
    WHERE abs(lat) <= 90 AND abs(lon) <= 180
        AND "time" BETWEEN (SELECT min(requested_at) - INTERVAL 1 MINUTE FROM asked)
            AND (SELECT max(released_at) FROM asked)
) p JOIN minutes m ON p.vehicle = m.vehicle AND at_us // {_MINUTE_US} = m.minute
WHERE at_us BETWEEN from_us - {_MINUTE_US} AND to_us"""
# Only the fixes that give no speed have to be put in order.
_STOPS = f"""
WITH minutes AS ({_MINUTES}), unmeasured AS (
    SELECT *, lag(lat) OVER run AS last_lat, lag(lon) OVER run AS last_lon,
        (at_us - lag(at_us) OVER run) / 1e6 AS step_s
    FROM ({_FIXES}) WHERE speed_mps IS NULL WINDOW run AS (PARTITION BY request ORDER BY at_us)
), speeds AS (
    FROM ({_FIXES}) WHERE speed_mps IS NOT NULL
    UNION ALL SELECT request, at_us, from_us, lat, lon, line_lat, line_lon,
        {_metres("", "last_")} / nullif(step_s, 0) FROM unmeasured
)
SELECT junction, count(DISTINCT tunnel) AS stopped FROM asked WHERE rowid IN (
    SELECT request FROM speeds GROUP BY request
    HAVING min(CASE WHEN speed_mps >= {STANDING_MPS} THEN at_us END) < max(
        CASE WHEN speed_mps < {STANDING_MPS} AND at_us >= from_us
            AND {_metres("", "line_")} <= {QUEUE_M} THEN at_us END)
) GROUP BY junction"""


def junctions(duck: Connection, period: Period) -> list[JunctionFigures]:
    """The busiest first."""
    during = period.holds("requested_at")
    duck.execute(f"CREATE TEMPORARY TABLE asked AS FROM priority_requests WHERE {during}")
    select = f"""
        SELECT junction, coalesce(arg_max(junction_name, requested_at), junction), count(*),
            count(granted_at) / count(*), coalesce(sum(held_s), 0), coalesce(max(stopped), 0)
        FROM asked LEFT JOIN ({_STOPS}) USING (junction)
        GROUP BY junction ORDER BY 3 DESC, 1"""
    return [JunctionFigures(*row) for row in duck.execute(select).fetchall()]
