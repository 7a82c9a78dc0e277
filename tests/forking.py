"""Starts the command as a fork of a Python that has already imported the libraries.

Importing them is most of what a short command costs. Our own modules are still imported afresh,
and the process has its own arguments, environment, signals and exit.
"""

import atexit
import functools
import gc
import importlib
import itertools
import json
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

LIBRARIES = """
    cryptography.x509 litestar litestar.plugins.pydantic mapbox_vector_tile
    msgspec.toml nats nkeys numpy.ma osmium PIL.Image prometheus_client pysnmp.entity.config
    rapidfuzz rich.progress rustworkx shapely sqlite3 structlog typer uvicorn
    uvicorn.protocols.http.h11_impl
""".split()  # noqa: SIM905

# Forks of one parent share its hash seed. Taking parents in turn keeps a log from verifying only
# because two processes walked their sets in the same order.
_turns = itertools.cycle(range(3))


class Forked:
    """`greentunnel ARGUMENTS`, with the part of `subprocess.Popen` that tests use."""

    def __init__(self, arguments, stdout, stderr):
        self.args, self.returncode = list(map(str, arguments)), None
        line, far_end = socket.socketpair()
        with far_end:
            descriptors = [far_end.fileno(), stdout.fileno(), stderr.fileno()]
            socket.send_fds(_parent(next(_turns)), [b"."], descriptors)
        order = {"arguments": self.args, "folder": str(Path.cwd()), "environment": dict(os.environ)}
        with line:
            line.sendall(json.dumps(order).encode())
            line.shutdown(socket.SHUT_WR)
            self._line = line.makefile("rb", buffering=0)
        self.pid = int(self._line.readline())

    def poll(self, timeout=0):
        if self.returncode is None and select.select([self._line], [], [], timeout)[0]:
            with self._line:
                self.returncode = int(self._line.readline())
        return self.returncode

    def wait(self, timeout=None):
        if self.poll(timeout) is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):  # It has ended, and its status is on the way.
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


@functools.cache
def _parent(_turn):
    orders, far_end = socket.socketpair()
    with far_end:
        parent = subprocess.Popen([sys.executable, "-P", __file__], stdin=far_end)
    atexit.register(parent.wait)
    atexit.register(orders.close)
    return orders


def _await_orders():
    """Returns only in a fork, with the descriptors of its order."""
    with socket.socket(fileno=0) as orders:
        while descriptors := socket.recv_fds(orders, 1, 3)[1]:
            if not os.fork():
                return descriptors
            for descriptor in descriptors:
                os.close(descriptor)
            with suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass
    sys.exit()


def _fork_and_report(descriptor):
    """Only a parent can learn an exit status. Returns the order, in the fork that is to run it."""
    with os.fdopen(descriptor, "r+b", buffering=0) as line:
        order = json.load(line)
        if not (pid := os.fork()):
            return order
        with suppress(BrokenPipeError):  # The tests ended first.
            line.write(b"%d\n" % pid)
            line.write(b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    os._exit(0)


def _main():
    for library in LIBRARIES:
        importlib.import_module(library)
    gc.freeze()  # A collection would copy every page of the parent.
    line, stdout, stderr = _await_orders()
    order = _fork_and_report(line)
    os.set_inheritable(os.open(os.devnull, os.O_RDONLY), True)  # The lowest free one, 0.
    for standard, descriptor in ((1, stdout), (2, stderr)):
        os.dup2(descriptor, standard)
        os.close(descriptor)
    os.chdir(order["folder"])
    os.environ.clear()
    os.environ.update(order["environment"])
    time.tzset()
    sys.path.insert(0, order["folder"])
    sys.argv[1:] = order["arguments"]
    runpy.run_module("greentunnel", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    _main()
