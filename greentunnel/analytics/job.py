"""One query or report for the web, in a process that can be bounded and killed."""

import os
import resource
import sys
import tempfile
import threading
from pathlib import Path
from typing import NoReturn

import msgspec

from bus.errors import BusError
from greentunnel.analytics import formats, querying
from greentunnel.analytics.following import up_to_date
from greentunnel.analytics.orders import ANSWER, FAILED, ORDER, REFUSED, QueryOrder, ReportOrder
from greentunnel.analytics.store import Store
from greentunnel.cli import terminal
from greentunnel.errors import BadInput
from greentunnel.site import Site

MOST_ROWS = 10_000
_MOST_BYTES = 16 * 2**20
_DUCKDB_MEMORY = "512MB"
_PROCESS_BYTES = 2 * 2**30  # DuckDB's own limit leaves out large strings and lists.

_ending = threading.Lock()


def main(folder: str, scratch: str) -> NoReturn:
    tempfile.tempdir = scratch
    terminal.log_to_stderr()
    order = msgspec.json.decode(Path(scratch, ORDER).read_bytes(), type=QueryOrder | ReportOrder)
    try:
        site = Site(folder)
        if isinstance(order, ReportOrder):
            _end(0, _report(site, order))
        with up_to_date(site, may_host=False) as store:
            _end(0, _query(store, order))
    except MemoryError:
        _end(REFUSED, b"the query needs more memory than it is allowed")
    except (BadInput, BusError) as error:
        status = REFUSED if isinstance(error, BadInput) else FAILED
        _end(status, str(error)[:_MOST_BYTES].encode(errors="replace"))


def _query(store: Store, order: QueryOrder) -> bytes:
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (_PROCESS_BYTES, _PROCESS_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    late = f"the query was stopped after {order.longest_s:g} s".encode()
    with querying.opened(store, spill=False, threads=1, memory_limit=_DUCKDB_MEMORY) as duck:
        querying.confine(duck, store)
        timer = threading.Timer(order.longest_s, _end, (REFUSED, late))
        timer.daemon = True
        timer.start()
        result, rows, size, truncated = querying.run(duck, order.sql), list[msgspec.Raw](), 0, False
        for row in formats.json_rows(result):
            size += len(row)
            if truncated := len(rows) == MOST_ROWS or size > _MOST_BYTES:
                break
            rows.append(msgspec.Raw(row))
    return msgspec.json.encode({"columns": result.columns, "rows": rows, "truncated": truncated})


def _report(site: Site, order: ReportOrder) -> bytes:
    from greentunnel.analytics.report import figures, page, period

    during = period.period(order.start, order.end, order.settings.time_zone)
    with up_to_date(site, may_host=False) as store:
        findings = figures.work_out(
            site, store, during, order.settings, threads=1, memory_limit="1GB"
        )
    return msgspec.json.encode(findings.report) if order.as_json else page.page(findings).encode()


def _end(status: int, answer: bytes) -> NoReturn:
    """Whichever thread comes first has the last word."""
    with _ending:
        Path(tempfile.gettempdir(), ANSWER).write_bytes(answer)
        os._exit(status)


if __name__ == "__main__":
    main(*sys.argv[1:])
