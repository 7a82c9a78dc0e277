"""A private car's crash alarm, with a drawing in place of its camera's photo."""

import io
import random
from datetime import datetime
from typing import NamedTuple

from PIL import Image, ImageDraw

from bus.attestation import Raised
from events.emergencies import Alarm, Particulars, Place
from roads.geo import Point

_OWNERS = ("Alex Example", "Sam Sample", "Robin Specimen")
_PAINTS = ("#b5443c", "#3f6fae", "#d9dce0", "#3e7d5c")


class Crash(NamedTuple):
    """Not yet a command, since only the site can seal it."""

    source: str
    raised: Raised
    photo: bytes


def crash(point: Point, now: datetime, chance: random.Random) -> Crash:
    number = chance.randrange(100, 1000)
    place = Place(*point, now, "gps", 5.0)
    alarm = Alarm(f"{now:%Y%m%d%H%M%S}", "accident", "collision", now, place)
    particulars = Particulars(
        registration=f"DEMO {number}", owner=chance.choice(_OWNERS), occupants=chance.randint(1, 3)
    )
    return Crash(f"car:DEMO{number}", Raised(alarm, particulars), _photo(chance.choice(_PAINTS)))


def _photo(paint: str) -> bytes:
    """The car in front, through a windscreen that is no longer level."""
    image = Image.new("RGB", (800, 600), "#bcd3e6")
    draw = ImageDraw.Draw(image)
    draw.rectangle((0, 270, 800, 600), "#7d9a6a")
    draw.polygon([(370, 270), (430, 270), (900, 600), (-100, 600)], "#55595f")
    draw.polygon([(396, 270), (398, 270), (190, 600), (165, 600)], "#e8e8e2")
    draw.polygon([(360, 230), (510, 230), (540, 305), (330, 305)], paint)
    draw.polygon([(370, 241), (500, 241), (520, 295), (350, 295)], "#27313b")
    for left in (325, 505):
        draw.rounded_rectangle((left, 370, left + 40, 420), 8, "#1b1d20")
    draw.rounded_rectangle((312, 300, 558, 392), 16, paint)
    for left in (322, 506):
        draw.rounded_rectangle((left, 318, left + 42, 338), 5, "#ffb02e")
    draw.rectangle((400, 348, 470, 368), "#f4f1e4")
    image = image.rotate(7, Image.Resampling.BICUBIC).crop((120, 120, 680, 480))
    ImageDraw.Draw(image).text((280, 10), "Simulated photo", "#1b1d20", anchor="ma", font_size=28)
    image.save(file := io.BytesIO(), "JPEG", quality=80)
    return file.getvalue()
