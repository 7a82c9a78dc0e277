"""What the web asks of a child process, and how that ends."""

from msgspec import Struct

from greentunnel.analytics.settings import ReportSettings

ORDER, ANSWER = "order.json", "answer"  # Files in the child's scratch folder.
REFUSED, FAILED = 3, 4  # Exit statuses that come with a message. A fault gives 1.


class QueryOrder(Struct, tag=True):
    sql: str
    longest_s: float = 30.0


class ReportOrder(Struct, tag=True):
    start: str | None
    end: str | None
    settings: ReportSettings
    as_json: bool
