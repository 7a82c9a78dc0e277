import json
import subprocess
import sys

LIBRARIES = """
import asyncio, logging, warnings
from greentunnel.cli import terminal

terminal.log_to_stderr("json")
terminal.log_to_stderr()  # As a child process does.

async def fail():
    asyncio.get_running_loop().call_soon(lambda: 1 / 0)
    await asyncio.sleep(0)

asyncio.run(fail())
logging.getLogger("library").log(35, "%d%% of %s", 100, "it")
logging.getLogger("library").info("chatter")
warnings.warn("going out of use")
"""


def test_what_libraries_log_is_json_too():
    done = subprocess.run([sys.executable, "-c", LIBRARIES], capture_output=True, check=True)
    fault, remark, warning = map(json.loads, done.stderr.splitlines())
    assert (fault["logger"], fault["level"]) == ("asyncio", "error")
    assert "ZeroDivisionError" in fault["exception"]
    assert (remark["event"], remark["level"]) == ("100% of it", "warning")
    assert "going out of use" in warning["event"]
