"""From what a compass reads to the vehicle's heading from true north."""

from datetime import datetime

from edge.devices.compass import Heading
from edge.devices.readings import Fix
from edge.vehicle.navigation.settings import CompassSettings
from edge.vehicle.navigation.sphere import Spot, between

_MODEL_HOLDS_FOR_M = 20_000


class North:
    def __init__(self, settings: CompassSettings) -> None:
        self._settings = settings
        self.local_deg = 0.0  # Until a first fix, magnetic north has to do.
        self._modelled_at: Spot | None = None

    def note_fix(self, fix: Fix, when: datetime) -> None:
        if self._settings.declination_deg is not None:
            return
        spot = fix.lat, fix.lon
        if fix.variation_deg:  # Receivers with no model of their own send 0.0.
            self.local_deg, self._modelled_at = fix.variation_deg, spot
        elif not self._modelled_at or abs(between(self._modelled_at, spot)) > _MODEL_HOLDS_FOR_M:
            self.local_deg, self._modelled_at = _modelled_declination_deg(spot, when), spot

    def true_deg(self, reading: Heading) -> float | None:
        if reading.heading_deg is None:
            return None
        declination_deg = self._settings.declination_deg
        if reading.north == "true":
            declination_deg = 0.0
        elif declination_deg is None:
            declination_deg = reading.variation_deg or self.local_deg
        return (reading.heading_deg + declination_deg - self._settings.mounting_offset_deg) % 360


def _modelled_declination_deg(spot: Spot, when: datetime) -> float:
    """By the World Magnetic Model. Outside its five years, its nearest year is used."""
    from pygeomag import GeoMag

    model = GeoMag()
    first, last = model.life_span
    year = min(max(when.year + when.month / 12, first), last)
    return float(model.calculate(*spot, alt=0, time=year, allow_date_outside_lifespan=True).d)
