"""The n-alkanes of a run, which turn times into boiling points and carbon numbers."""

from collections.abc import Sequence

import numpy as np

from edge.model.arrays import Floats
from edge.model.chromatograms import Alkane
from edge.model.components import ALKANES


def along(x: Floats | float, xs: Sequence[float], ys: Sequence[float]) -> Floats:
    """Linear between the points, and on along the first and the last step."""
    at, known_x, known_y = np.asarray(x, dtype=float), np.array(xs, float), np.array(ys, float)
    step = np.searchsorted(known_x, at).clip(1, known_x.size - 1) - 1
    slope = np.diff(known_y)[step] / np.diff(known_x)[step]
    line: Floats = known_y[step] + slope * (at - known_x[step])
    return line


class Ladder:
    """Two alkanes or more, whose times and boiling points both rise with their length."""

    def __init__(self, alkanes: Sequence[Alkane]) -> None:
        self.alkanes = sorted(alkanes, key=lambda each: each.carbons)
        self._times_s = [each.rt_s for each in self.alkanes]
        self._boiling_c = [each.boiling_c for each in self.alkanes]
        self._usual_c = [_usual_boiling_c(each.carbons) for each in self.alkanes]

    def boiling_c(self, time_s: float) -> float:
        return float(along(time_s, self._times_s, self._boiling_c))

    def time_s(self, boiling_c: float) -> float:
        return float(along(boiling_c, self._boiling_c, self._times_s))

    def alkane(self, carbons: int) -> Alkane:
        """One that is not on the ladder is placed by its boiling point."""
        boiling_c = float(along(_usual_boiling_c(carbons), self._usual_c, self._boiling_c))
        return Alkane(carbons, self.time_s(boiling_c), boiling_c)

    def gap_after_s(self, carbons: int) -> float:
        return self.alkane(carbons + 1).rt_s - self.alkane(carbons).rt_s


def _usual_boiling_c(carbons: int) -> float:
    return float(along(carbons, list(ALKANES), [each.boiling_c for each in ALKANES.values()]))
