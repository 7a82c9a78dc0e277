"""An emergency's photos, on their way into the object store and out of it."""

import asyncio
import io

from PIL import Image

from bus import photos
from bus.sealing import NewerSeal
from events.emergencies import AddPhoto, ImageType, PhotoAdded
from handlers import emergencies
from handlers.refusals import Refused
from projections.rescues import Emergency
from web.desk import Desk

_TYPES: dict[str, ImageType] = {"JPEG": "image/jpeg", "PNG": "image/png", "WEBP": "image/webp"}
_MOST_PIXELS = 64_000_000


async def command(desk: Desk, emergency: str, data: bytes, camera: str) -> AddPhoto:
    """Stores the photo. It counts once the centre has taken the command."""
    media_type = _image_type(data)
    async with desk.reading() as centre:
        key = emergencies.takes_photos(centre, emergency).first.key
    sealed = await asyncio.to_thread(desk.vault.seal, key, data)
    return AddPhoto(emergency, await photos.store(desk.bus, sealed.encode()), media_type, camera)


async def opened(desk: Desk, emergency: Emergency, photo: PhotoAdded) -> bytes:
    sealed = await photos.load(desk.bus, photo.photo) or b""
    try:
        data = await asyncio.to_thread(desk.vault.unseal, emergency.first.key, sealed.decode())
    except NewerSeal as error:
        raise Refused("conflict", f"the photo cannot be opened: {error}") from error
    if data is None:
        why = "is forgotten" if emergency.forgotten else "has lost it from the object store"
        raise Refused("unknown", f"the photo is gone: emergency {emergency.id} {why}")
    return data


def _image_type(data: bytes) -> ImageType:
    """By its header alone: one that a crash has cut short may still show something."""
    try:
        with Image.open(io.BytesIO(data), formats=list(_TYPES)) as image:
            # A JPEG with a preview or a depth map in it calls itself MPO.
            found, pixels = _TYPES.get(image.format or "", "image/jpeg"), image.width * image.height
    except Image.DecompressionBombError:
        pixels = _MOST_PIXELS + 1
    except (OSError, ValueError) as error:
        raise Refused("invalid", "the file is no JPEG, PNG or WebP image") from error
    if pixels > _MOST_PIXELS:
        raise Refused("invalid", f"the image has over {_MOST_PIXELS // 10**6} million pixels")
    return found
