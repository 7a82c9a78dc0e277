"""The real vehicle agent, in a process of its own, with its screen on a pseudo-terminal."""

import json
import os
import pty
import re
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress

from tests.processes import COMMAND, eventually
from tests.proxy import Proxy


class AgentProcess:
    def __init__(self, enrolment, settings):
        self._said, path = enrolment.with_suffix(".said"), enrolment.with_suffix(".toml")
        path.write_text(settings)
        self._terminal, inside = pty.openpty()
        self._painted = b""
        command = [*COMMAND, "edge", "vehicle", "--enrolment", enrolment, "--settings", path]
        with self._said.open("a") as said:
            self.process = subprocess.Popen(command, stdin=inside, stdout=inside, stderr=said)
        os.close(inside)
        threading.Thread(target=self._watch, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(30)
        os.close(self._terminal)
        assert "Traceback" not in self._said.read_text(), self._said.read_text()

    @property
    def screen(self):
        frame = self._painted.decode(errors="replace").rpartition("\x1b[1;1H")[2]
        return re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", re.sub(r"\x1b\[\d+;1H", "\n", frame))

    def shows(self, text):
        try:
            eventually(lambda: text in self.screen)
        except AssertionError:
            raise AssertionError(
                f"no {text!r} in\n{self.screen}\n{self._said.read_text()}"
            ) from None

    def press(self, keys):
        os.write(self._terminal, keys.encode())

    def _watch(self):
        with suppress(OSError):
            while data := os.read(self._terminal, 65536):
                self._painted = (self._painted + data)[-20_000:]


@contextmanager
def coverage(enrolment):
    """Points an enrolment file at a proxy, which stands for the mobile network."""
    fields = json.loads(enrolment.read_text())
    with Proxy(int(fields["url"].rpartition(":")[2])) as proxy:
        enrolment.write_text(json.dumps(fields | {"url": f"nats://127.0.0.1:{proxy.port}"}))
        yield proxy


def free_udp_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        return udp.getsockname()[1]


def devices(rig):
    return "".join(f'[{device}]\nport = "{path}"\n' for device, path in rig.paths.items())
