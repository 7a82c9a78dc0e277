"""Gets a feed's content from its file or URL, within limits of size and time."""

import http.client
import io
import stat
import time
import urllib.error
import urllib.request
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import IO, Any, NamedTuple
from urllib.parse import urlsplit

from greentunnel.errors import BadInput
from greentunnel.feeds.settings import Feed
from greentunnel.release import VERSION
from greentunnel.tables.reading import content_of
from greentunnel.textfiles import read_bytes

_CHUNK_BYTES = 2**16


class Document(NamedTuple):
    text: str
    modified: datetime | None
    workbook: bytes | None = None  # In place of the text.
    notes: tuple[str, ...] = ()


def fetch(feed: Feed, folder: Path, encoding: str | None = None) -> Document:
    """Blocks. `folder` is where a relative path starts."""
    data, modified = _get(feed, folder)
    content, notes = content_of(data, encoding or feed.encoding)
    if isinstance(content, bytes):
        return Document("", modified, content)
    return Document(content, modified, notes=tuple(notes))


def _get(feed: Feed, folder: Path) -> tuple[bytes, datetime | None]:
    if feed.url is None:
        return _read(feed, folder / (feed.file or ""))
    try:
        with io.BytesIO() as copy:
            modified = _download(feed, feed.url, copy)
            return copy.getvalue(), modified
    except urllib.error.HTTPError as error:
        error.close()
        raise BadInput(f"{feed.source} answered with status {error.code}") from error
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        if isinstance(cause, TimeoutError):
            raise too_slow(feed) from error
        raise BadInput(f"cannot download {feed.source}: {cause}") from error


def too_slow(feed: Feed) -> BadInput:
    return BadInput(f"{feed.source} took longer than timeout_s, {feed.timeout_s:g} s")


def _read(feed: Feed, path: Path) -> tuple[bytes, datetime]:
    try:
        found = path.stat()
    except OSError as error:
        raise BadInput(f"cannot read {path}: {error.strerror}") from error
    if not stat.S_ISREG(found.st_mode):
        raise BadInput(f"{path} is not a plain file")
    _check_size(feed, found.st_size)
    modified = datetime.fromtimestamp(found.st_mtime, UTC)
    return read_bytes(path, feed.largest_mb), modified


def _download(feed: Feed, url: str, copy: IO[bytes]) -> datetime | None:
    deadline = time.monotonic() + feed.timeout_s
    headers = {"User-Agent": f"greentunnel/{VERSION}"} | feed.headers
    request = urllib.request.Request(url, headers=headers)
    with urllib.request.build_opener(_Redirects).open(request, timeout=feed.timeout_s) as response:
        _check_size(feed, response.length or 0)
        while chunk := response.read1(_CHUNK_BYTES):
            copy.write(chunk)
            _check_size(feed, copy.tell())
            if time.monotonic() > deadline:
                raise too_slow(feed)
        if response.length:
            raise BadInput(f"{feed.source} broke off before its end")
        return _http_time(response.headers.get("Last-Modified"))


def _check_size(feed: Feed, size_bytes: int) -> None:
    if size_bytes > feed.largest_mb * 1e6:
        raise BadInput(f"{feed.source} is larger than largest_mb, {feed.largest_mb:g} MB")


def _http_time(text: str | None) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text or "")
    except ValueError:
        return None  # HTTP has a recipient ignore a date that it cannot read.
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


class _Redirects(urllib.request.HTTPRedirectHandler):
    """A feed's headers hold its secrets, so they go to its own server only."""

    def redirect_request(
        self, request: urllib.request.Request, *details: Any
    ) -> urllib.request.Request | None:
        onward = super().redirect_request(request, *details)
        if onward is None or onward.type not in ("https", request.type):
            return None
        if urlsplit(onward.full_url)[:2] != urlsplit(request.full_url)[:2]:
            onward.headers = {"User-agent": request.headers["User-agent"]}
        return onward
