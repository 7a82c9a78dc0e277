"""Writes an incident from a site's log into a file."""

import io
import tempfile
from contextlib import ExitStack, aclosing
from pathlib import Path
from typing import IO

import msgspec

from bus.connection import Bus
from bus.sealing import Vault
from greentunnel.errors import BadInput
from greentunnel.recordings import archive, cutting, upgrades
from greentunnel.recordings.censor import Censor
from greentunnel.recordings.pruning import cases_named, pruned
from greentunnel.recordings.steps import encode_step, fold_in, time_of
from greentunnel.release import VERSION
from greentunnel.replay import Progress
from greentunnel.site import Site
from projections.centre import Centre
from projections.snapshot import encode_state
from projections.state import State
from roads import mapfile


async def export(
    site: Site,
    bus: Bus,
    incident: str,
    path: Path,
    *,
    personal: bool = False,
    progress: Progress = lambda _: None,
) -> None:
    centre, start, blind_until = await cutting.opening(site, bus, incident, progress)
    before = msgspec.json.decode(encode_state(centre), type=State)
    censor = Censor(incident, personal=personal)
    maps, named, end = {centre.map}, set[str](), start
    try:
        with ExitStack() as files:
            steps = files.enter_context(tempfile.TemporaryFile())
            async with aclosing(cutting.steps(bus, centre, incident)) as cut:
                async for step in cut:
                    steps.write(line := encode_step(censor.step(step)))
                    if steps.tell() > archive.LARGEST_STEPS_BYTES:
                        raise BadInput(f"{incident} was open too long to fit in one recording")
                    fold_in(centre, step)
                    named |= cases_named(line)
                    maps.add(centre.map)
                    end = max(end, time_of(step))
                    progress(centre.sequence)
            manifest = archive.Manifest(
                format=upgrades.present_format(),
                release=VERSION,
                incident=incident,
                start=start,
                end=end,
                closed=incident not in centre.open_incidents,
                personal=personal,
                blind_until=blind_until,
                message_versions=upgrades.message_versions(),
            )
            parts: dict[str, IO[bytes]] = {
                archive.MANIFEST: io.BytesIO(msgspec.json.format(msgspec.json.encode(manifest))),
                archive.STATE: io.BytesIO(encode_state(censor.state(pruned(before, named)))),
                archive.STEPS: steps,
            }
            if personal:
                details = _opened(site.vault, centre, incident, censor.sealed)
                parts[archive.DETAILS] = io.BytesIO(msgspec.json.encode(details))
            for digest in sorted(filter(None, maps)):
                site.open_map(digest)  # Says so if it is missing or damaged.
                file = site.maps.folder / f"{digest}{mapfile.SUFFIX}"
                parts[archive.map_part(digest)] = files.enter_context(file.open("rb"))
            archive.write_archive(path, parts)
    except OSError as error:
        raise BadInput(f"cannot write {path}: {error.strerror}") from error


def _opened(vault: Vault, centre: Centre, incident: str, sealed: dict[str, str]) -> dict[str, str]:
    """Only what the keys of this incident and its alarms open. No key leaves the site."""
    alarms = [each for each in centre.emergencies.values() if each.incident == incident]
    keys = [centre.incidents[incident].first.key, *(alarm.first.key for alarm in alarms)]
    return {
        stand_in: data.decode()
        for stand_in, value in sealed.items()
        for key in keys
        if (data := vault.unseal(key, value))
    }
