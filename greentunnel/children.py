"""How the product starts its own modules as processes.

Its packages have everyday names, so a `web.py` or `events.py` in the working directory must not
stand in for them.
"""

import os
import sys


def command(module: str, *arguments: object) -> list[str]:
    return [sys.executable, "-m", module, *map(str, arguments)]


def environment() -> dict[str, str]:
    """With this process's search path and no other, so that the child runs the same code."""
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return os.environ | {"PYTHONPATH": path, "PYTHONSAFEPATH": "1"}
