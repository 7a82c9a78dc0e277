"""The errors of a compass and a speedometer, learnt from GPS."""

import math
from collections.abc import Callable, Sequence
from operator import mul

_OUTLIER_SIGMAS = 4
_RELEARN_AFTER = 10  # So many outliers in a row mean that the sensor itself has changed.
_ALIKE = 8  # So many lessons in a row share one disturbance, and count as one.
_SCATTER_OVER = 60
_FORGOTTEN_IN = 20_000  # Lessons. Load, tyres and the vehicle's own magnetism all drift.


class Bias:
    """A Kalman filter for the weights of a sum of terms, each a function of the reading."""

    def __init__(
        self, terms: Callable[[float], Sequence[float]], spreads: Sequence[float], noise: float
    ) -> None:
        """The first term is the constant one. `spreads` are the weights' sigmas when unknown."""
        self._terms, self._spreads, self._noise = terms, spreads, noise
        self.scatter = noise  # What is usually left after correction.
        self._weights: list[float] = []
        self._covariance: list[list[float]] = []
        self._outliers = 0
        self._start_from(0.0)

    def at(self, reading: float) -> float:
        """What to add to a reading."""
        return _dot(self._weights, self._terms(reading))

    def sigma_at(self, reading: float) -> float:
        terms = self._terms(reading)
        return math.sqrt(max(0.0, _dot(terms, [_dot(row, terms) for row in self._covariance])))

    def learn(self, reading: float, still_wrong_by: float) -> None:
        """Takes the truth minus the corrected reading."""
        terms = self._terms(reading)
        shares = [_dot(row, terms) for row in self._covariance]
        doubt = _dot(terms, shares)
        if still_wrong_by**2 > _OUTLIER_SIGMAS**2 * (doubt + max(self.scatter, self._noise) ** 2):
            self._outliers += 1
            if self._outliers >= _RELEARN_AFTER:
                self._start_from(self.at(reading) + still_wrong_by)
            return
        self._outliers = 0
        self.scatter = math.sqrt(
            self.scatter**2 + (still_wrong_by**2 - self.scatter**2) / _SCATTER_OVER
        )
        variance = doubt + self._noise**2 * _ALIKE
        for i, row in enumerate(self._covariance):
            self._weights[i] += shares[i] / variance * still_wrong_by
            for j, share in enumerate(shares):
                row[j] -= shares[i] * share / variance
            row[i] += max(0.0, self._spreads[i] ** 2 - row[i]) / _FORGOTTEN_IN

    def _start_from(self, constant: float) -> None:
        count, self._outliers = len(self._spreads), 0
        self._weights = [constant] + [0.0] * (count - 1)
        self._covariance = [
            [spread**2 * (i == j) for j in range(count)] for i, spread in enumerate(self._spreads)
        ]


def compass_bias() -> Bias:
    """A ship's deviation curve: an offset, magnetised iron (once a turn), and soft iron (twice)."""

    def terms(heading_deg: float) -> Sequence[float]:
        angle = math.radians(heading_deg)
        return 1.0, math.sin(angle), math.cos(angle), math.sin(2 * angle), math.cos(2 * angle)

    return Bias(terms, (6.0, 3.0, 3.0, 1.0, 1.0), noise=2.5)


def speedometer_bias() -> Bias:
    """An offset, since OBD drops the fraction of a km/h, and a scale, from the tyres."""
    return Bias(lambda speed_mps: (1.0, speed_mps), (0.15, 0.04), noise=0.3)


def _dot(a: Sequence[float], b: Sequence[float]) -> float:
    return float(sum(map(mul, a, b)))
