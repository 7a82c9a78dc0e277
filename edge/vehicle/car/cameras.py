"""Taking a photo: from a program's output, or from the file where a camera keeps its latest."""

import asyncio
import shutil
from contextlib import suppress
from pathlib import Path

from bus.dialogue import LARGEST_PHOTO_BYTES
from edge.vehicle.equipment import DeviceFault
from edge.vehicle.settings import CameraSettings

_WITHIN_S = 10


def absence(camera: CameraSettings) -> str | None:
    """For the self-test, which takes no photo."""
    if camera.command:
        return None if shutil.which(camera.command[0]) else f"there is no {camera.command[0]}"
    return None if Path(camera.file).is_file() else f"there is no {camera.file}"


async def take_photo(camera: CameraSettings) -> bytes:
    try:
        async with asyncio.timeout(_WITHIN_S):
            data = await (
                _output(camera.command) if camera.command else asyncio.to_thread(_read, camera.file)
            )
    except TimeoutError as error:
        raise DeviceFault(f"it gave no photo within {_WITHIN_S} s") from error
    except OSError as error:
        raise DeviceFault(f"it gave no photo: {error.strerror}") from error
    if not 0 < len(data) <= LARGEST_PHOTO_BYTES:
        raise DeviceFault(f"its photo is empty, or over {LARGEST_PHOTO_BYTES} bytes")
    return data


def _read(path: str) -> bytes:
    with Path(path).open("rb") as file:
        return file.read(LARGEST_PHOTO_BYTES + 1)


async def _output(command: tuple[str, ...]) -> bytes:
    quiet = asyncio.subprocess.DEVNULL
    process = await asyncio.create_subprocess_exec(
        *command, stdin=quiet, stdout=asyncio.subprocess.PIPE, stderr=quiet
    )
    try:
        assert process.stdout
        return await process.stdout.readexactly(LARGEST_PHOTO_BYTES + 1)
    except asyncio.IncompleteReadError as ended:
        if status := await process.wait():
            raise DeviceFault(f"{command[0]} ended with status {status}") from ended
        return ended.partial
    finally:
        with suppress(ProcessLookupError):
            process.kill()
