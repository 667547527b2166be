"""How a GC's response factors move from one calibration to the next."""

from collections.abc import Sequence

import numpy as np

from edge.methods.assurance import Drift
from edge.methods.condensate.model import Model
from edge.model.errors import InputError

MOST_CHANGE_PCT = 30.0
STEADY_RUN = 7


def drifts(models: Sequence[Model]) -> list[Drift]:
    """Oldest first. A power law is compared at the signal that its first mixtures gave."""
    if len({(each.rules.basis, each.rules.reference) for each in models}) > 1:
        raise InputError(
            "These calibrations differ in their basis or reference, so their factors cannot be "
            "compared. Give a series made with the same settings."
        )
    series: dict[tuple[str, str], list[float]] = {}
    areas: dict[tuple[str, str], float] = {}
    for model in models:
        for channel in model.channels:
            for factor in channel.factors:
                key = (channel.detector, factor.name)
                area = areas.setdefault(key, factor.area)
                series.setdefault(key, []).append(factor.content(area))
    found = []
    for (detector, name), contents in series.items():
        change_pct = tuple(100 * (each / contents[0] - 1) for each in contents)
        found.append(Drift(detector, name, change_pct, _alarm(change_pct), MOST_CHANGE_PCT))
    return found


def _alarm(change_pct: Sequence[float]) -> str:
    if round(abs(change_pct[-1]), 9) >= MOST_CHANGE_PCT:
        return f"{MOST_CHANGE_PCT:g} % or more from the first calibration"
    steps = np.diff(change_pct[-STEADY_RUN:])
    if len(change_pct) >= STEADY_RUN and ((steps > 0).all() or (steps < 0).all()):
        return f"{STEADY_RUN} in a row {'rising' if steps[0] > 0 else 'falling'}"
    return ""
