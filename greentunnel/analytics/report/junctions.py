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


# Joining on the minute as well keeps this from comparing each fix with all a vehicle's requests.
# The minute before a request shows whether the vehicle was under way, or had yet to set off.
_STOPS = f"""
WITH minutes AS (
    SELECT id, junction, tunnel, vehicle, lat AS line_lat, lon AS line_lon, requested_at,
        released_at, unnest(generate_series(
            epoch_us(requested_at) // 60000000 - 1, epoch_us(released_at) // 60000000)) AS minute
    FROM asked WHERE NOT clearing AND release_reason NOT IN ('arrived', 'mission_ended')
), fixes AS (
    SELECT id, junction, tunnel, "time", requested_at, lat, lon, line_lat, line_lon, speed_mps,
        lag(lat) OVER run AS last_lat, lag(lon) OVER run AS last_lon,
        epoch("time") - epoch(lag("time") OVER run) AS step_s
    FROM positions p JOIN minutes m
        ON p.vehicle = m.vehicle AND epoch_us("time") // 60000000 = m.minute
    WHERE "time" BETWEEN requested_at - INTERVAL 60 SECONDS AND released_at
        AND abs(lat) <= 90 AND abs(lon) <= 180
        AND "time" BETWEEN (SELECT min(requested_at) - INTERVAL 60 SECONDS FROM asked)
            AND (SELECT max(released_at) FROM asked)
    WINDOW run AS (PARTITION BY id ORDER BY "time", stored_ns)
), speeds AS (
    SELECT *, coalesce(speed_mps, {_metres("", "last_")} / nullif(step_s, 0)) AS speed FROM fixes
)
SELECT junction, count(DISTINCT tunnel) AS stopped FROM (
    SELECT junction, tunnel FROM speeds GROUP BY id, junction, tunnel
    HAVING min("time") FILTER (speed >= {STANDING_MPS}) < max("time") FILTER (
        speed < {STANDING_MPS} AND "time" >= requested_at AND {_metres("", "line_")} <= {QUEUE_M})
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
