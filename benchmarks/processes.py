"""The product's own processes, and what they use. It reads Linux's /proc."""

import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from greentunnel.site import Site


class Process:
    def __init__(self, child: subprocess.Popen[str]) -> None:
        began, said = time.monotonic(), child.stderr or iter(())
        self.child = child
        self.url = next(line for line in said if line.startswith("Serving")).split()[-1]
        self.start_s = time.monotonic() - began
        threading.Thread(target=sys.stderr.writelines, args=[said], daemon=True).start()

    @property
    def processor_s(self) -> float:
        fields = Path(f"/proc/{self.child.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    @property
    def megabytes(self) -> float:
        return self._kilobytes("VmRSS") / 1024

    @property
    def peak_bytes(self) -> int:
        return self._kilobytes("VmHWM") * 1024

    def api(self, site: Site) -> httpx.Client:
        """Signed in as admin. A refusal raises."""
        return httpx.Client(
            base_url=f"{self.url}/api/v1",
            headers={"Authorization": f"Bearer {site.token('admin')}"},
            event_hooks={"response": [httpx.Response.raise_for_status]},
            timeout=60,
            trust_env=False,
        )

    def _kilobytes(self, field: str) -> int:
        status = Path(f"/proc/{self.child.pid}/status").read_text()
        return int(re.findall(rf"{field}:\s*(\d+) kB", status)[0])


def stolen_so_far_s() -> float:
    """Processor time that a virtual machine wanted and was not given."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


@contextmanager
def running(command: str, site: Site) -> Iterator[Process]:
    words = [sys.executable, "-m", "greentunnel", command, "--site", str(site.folder), "--port=0"]
    child = subprocess.Popen(words, stderr=subprocess.PIPE, text=True)
    try:
        yield Process(child)
    finally:
        child.terminate()
        child.wait()
