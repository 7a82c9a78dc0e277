"""Starting SUMO on a scenario, within this process."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import libsumo

from simulators.sumo.responder import Build
from simulators.sumo.scenario import BadScenario, Scenario

LEAD_IN_S = 30  # Detectors and controllers watch for this long before the call.


@dataclass(frozen=True)
class Setup:
    scenario: Scenario
    build: Build
    seed: int
    scratch: Path

    def state_file(self, depart_s: int) -> Path:
        return self.scratch / f"before-{depart_s}.xml.gz"


@contextmanager
def running(
    setup: Setup, options: dict[str, str | None], extra: Sequence[Path] = ()
) -> Iterator[None]:
    """An option of None takes the scenario's own out."""
    scenario = setup.scenario
    own = {"seed": str(setup.seed), "begin": str(scenario.begin_s), "no-step-log": "true"}
    own |= {"no-warnings": "true", "xml-validation": "never", "save-state.rng": "true"}
    own |= {
        "precision": "5",
        "save-state.precision": "6",
        "collision.action": "warn",
        "collision.mingap-factor": "0",
    }
    own |= {"collision.check-junctions": "true"}
    if setup.build.blue_light:  # Giving way means moving aside within a lane.
        own["lateral-resolution"] = scenario.options.get("lateral-resolution", "1.6")
    additional = ",".join(map(str, (*scenario.additional, *extra))) or None
    merged = scenario.options | own | {"additional-files": additional} | options
    try:
        libsumo.start(["sumo", *(f"--{k}={v}" for k, v in merged.items() if v is not None)])
        try:
            yield
        finally:
            libsumo.close()
    except (libsumo.TraCIException, libsumo.FatalTraCIError) as error:
        raise BadScenario(f"SUMO stopped: {error}") from error


def warm_up(setup: Setup, departures_s: Sequence[int]) -> None:
    """Runs the scenario once, saving it before each departure. Every strategy starts from those."""
    with running(setup, {}):
        for depart_s in sorted(set(departures_s)):
            libsumo.simulationStep(depart_s - LEAD_IN_S)
            libsumo.simulation.saveState(str(setup.state_file(depart_s)))
