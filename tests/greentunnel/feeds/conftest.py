import threading
from contextlib import asynccontextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest


class StoryDesk:
    """The real rules behind a desk, without a bus."""

    def __init__(self, town):
        self.town = town

    def now(self):
        return self.town.now

    @asynccontextmanager
    async def reading(self):
        self.town.centre.now = self.town.now
        yield self.town.centre

    async def send(self, command, actor, key=None):
        self.town.when(command)
        return self.town.answer

    async def report(self, reports):
        for report in reports:
            self.town.when(report.body, (self.town.now - report.time).total_seconds())


@pytest.fixture
def desk_of():
    return StoryDesk


class Publisher(ThreadingHTTPServer):
    """`pages` holds, by path, a body or a function that answers."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.pages, self.requests, self.closing = {}, [], threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.headers)
        page = self.server.pages.get(self.path.partition("?")[0])
        if callable(page):
            page(self)
        else:
            self.answer(404 if page is None else 200, page or "")

    def answer(self, status, body="", **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def start_publisher():
    started = []

    def start():
        started.append(server := Publisher())
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        return server

    yield start
    for server in started:
        server.closing.set()
        server.shutdown()
        server.server_close()


@pytest.fixture
def publisher(start_publisher):
    return start_publisher()
