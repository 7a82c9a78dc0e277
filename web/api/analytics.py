"""/query and /report"""

from typing import Annotated, Any, Literal, Protocol

from litestar import MediaType, Response, get, post
from litestar.di import NamedDependency
from litestar.openapi.datastructures import ResponseSpec
from litestar.params import JSONBody, QueryParameter, SkipValidation
from msgspec import Meta, Struct

from handlers.access import Right

_STATISTICS = Right(("statistics",))
_WHEN = "An ISO 8601 date or time; without an offset, in the report's time zone."


class AnalyticsDesk(Protocol):
    """Both see all that was acknowledged before they were called."""

    async def query(self, sql: str) -> bytes:
        """A `Rows`, as JSON."""

    async def report(self, start: str | None, end: str | None, as_json: bool) -> bytes: ...


Analytics = NamedDependency[SkipValidation[AnalyticsDesk]]


class Query(Struct, forbid_unknown_fields=True):
    sql: Annotated[str, Meta(max_length=100_000)]


class Rows(Struct):
    columns: list[str]
    rows: list[dict[str, Any]]
    truncated: bool  # There were more than an answer may hold.


@post(
    "/query",
    status_code=200,
    right=_STATISTICS,
    responses={200: ResponseSpec(Rows, description="The rows", generate_examples=False)},
)
async def run_query(analytics: Analytics, data: JSONBody[Query]) -> Response[bytes]:
    """One SELECT over the analysts' tables: up to 30 s, 512 MB and 10,000 rows."""
    return Response(await analytics.query(data.sql), media_type=MediaType.JSON)


@get("/report", right=_STATISTICS, media_type=MediaType.HTML)
async def get_report(
    analytics: Analytics,
    start: Annotated[str | None, QueryParameter(name="from", description=_WHEN)] = None,
    end: Annotated[str | None, QueryParameter(name="to", description=_WHEN)] = None,
    shape: Annotated[Literal["html", "json"], QueryParameter(name="format")] = "html",
) -> Response[bytes]:
    """Response times, junctions and coverage, as one HTML file to download, or as JSON."""
    made = await analytics.report(start, end, shape == "json")
    if shape == "json":
        return Response(made, media_type=MediaType.JSON)
    download = {"Content-Disposition": 'attachment; filename="report.html"'}
    return Response(made, media_type=MediaType.HTML, headers=download)


ROUTES = [run_query, get_report]
