"""Pictures to send as photos and tiles."""

import io

from PIL import Image


def png(size=(40, 30)):
    """One bit a pixel, so that even a huge one is quick to make."""
    Image.new("1", size).save(file := io.BytesIO(), "PNG")
    return file.getvalue()
