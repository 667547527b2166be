"""Response factors from successive injections, by the three-of-five rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean

import numpy as np

from edge.methods.condensate.model import Factor
from edge.methods.condensate.precision import uncertainty_pct
from edge.methods.condensate.settings import Basis
from edge.methods.contract import StandardFit
from edge.model.errors import CheckFailedError, FitError

SUCCESSIVE, MOST_INJECTIONS = 3, 5
# Three successive injections lie within this share of U.
ABSOLUTE_SHARE, RELATIVE_SHARE, FPD_SHARE = 0.75, 0.5, 0.6
# Mixtures closer than this ratio cannot fix an exponent.
LEAST_LEVEL_RATIO = 1.5
# A flame photometer's signal grows as the content to the power of 1.5 to 2, or 1 if linearised.
LEAST_POWER, MOST_POWER = 0.7, 2.6


@dataclass(frozen=True)
class Level:
    """One component in one mixture. `response` x K is `amount`; each is for one injection.

    A response is an area; for relative factors, times the reference's K in that injection.
    """

    content_pct: float
    amount: float
    standards: Sequence[str]
    responses: Sequence[float]


def linear(
    name: str, levels: Sequence[Level], basis: Basis, share: float
) -> tuple[Factor, list[StandardFit]]:
    """K is the mean of three injections' K, and over several mixtures the mean of those."""
    chosen = []
    for level in levels:
        ks = [level.amount / each if each else math.nan for each in level.responses]
        chosen.append(_three_that_agree(name, level, ks, share * _u_pct(level, basis)))
    level_ks = [fmean(level.amount / each for each in level.responses) for level in chosen]
    if (
        max(level_ks) - min(level_ks)
        > fmean(level_ks) * max(_u_pct(e, basis) for e in levels) / 100
    ):
        raise CheckFailedError(
            f"The calibration is refused: the mixtures give {name} factors from "
            f"{min(level_ks):.4g} to {max(level_ks):.4g}. Check their certified values."
        )
    factor = _factor(name, fmean(level_ks), 1.0, chosen)
    all_ks = [level.amount / each for level in chosen for each in level.responses]
    others = [(sum(all_ks) - k) / (len(all_ks) - 1) for k in all_ks]
    return factor, _fits(factor, chosen, [_factor(name, k, 1.0, chosen) for k in others])


def power_law(name: str, levels: Sequence[Level], basis: Basis) -> tuple[Factor, list[StandardFit]]:
    """signal = k x ^ l, fitted in logs, and stored the other way round."""
    if not spans_a_range(levels):
        raise FitError(
            f"There are too few standards: the FPD needs {name} in two mixtures, near 20 % and "
            "80 % of its range. Add the other."
        )
    chosen = [
        _three_that_agree(name, each, each.responses, FPD_SHARE * _u_pct(each, basis))
        for each in levels
    ]
    amounts = np.log([level.amount for level in chosen for _ in level.responses])
    signals = np.log([each for level in chosen for each in level.responses])

    def fitted(left_out: int | None) -> Factor:
        kept = np.arange(amounts.size) != left_out
        power, log_k = np.polyfit(amounts[kept], signals[kept], 1)
        if not LEAST_POWER <= power <= MOST_POWER:
            raise CheckFailedError(
                f"The calibration is refused: the signal of {name} grows as its content to the "
                f"power of {power:.2f}, unlike an FPD's. Check the mixtures' labels."
            )
        return _factor(name, math.exp(-log_k / power), float(1 / power), chosen)

    factor = fitted(None)
    return factor, _fits(factor, chosen, [fitted(n) for n in range(amounts.size)])


def spans_a_range(levels: Sequence[Level]) -> bool:
    amounts = [level.amount for level in levels]
    return bool(amounts) and max(amounts) >= LEAST_LEVEL_RATIO * min(amounts)


def _u_pct(level: Level, basis: Basis) -> float:
    return uncertainty_pct(level.content_pct, basis)


def _three_that_agree(name: str, level: Level, figures: Sequence[float], limit_pct: float) -> Level:
    if not SUCCESSIVE <= len(figures) <= MOST_INJECTIONS:
        raise FitError(
            f"The mixture of {level.standards[0]} has {len(figures)} injection(s), and the method "
            f"takes {SUCCESSIVE} to {MOST_INJECTIONS}. "
            "Give one row for each, with the same certified values."
        )
    ranges_pct = []
    for start in range(len(figures) - SUCCESSIVE + 1):
        three = slice(start, start + SUCCESSIVE)
        if not all(level.responses[three]):
            continue
        ranges_pct.append(100 * float(np.ptp(figures[three])) / fmean(figures[three]))
        if round(ranges_pct[-1], 9) <= limit_pct:
            return Level(
                level.content_pct, level.amount, level.standards[three], level.responses[three]
            )
    why = f"differ by {min(ranges_pct):.1f} % at best" if ranges_pct else "lack its peak"
    remedy = "Inject again, up to five times" if len(figures) < MOST_INJECTIONS else "Check the GC"
    raise CheckFailedError(
        f"The calibration is refused: three successive injections must agree on {name} within "
        f"{limit_pct:.1f} %, and those from {level.standards[0]} on {why}. {remedy}."
    )


def _factor(name: str, k: float, exponent: float, levels: Sequence[Level]) -> Factor:
    amounts = [level.amount for level in levels]
    area = geometric_mean(each for level in levels for each in level.responses)
    return Factor(name, k, exponent, min(amounts), max(amounts), area)


def _fits(factor: Factor, levels: Sequence[Level], without: Sequence[Factor]) -> list[StandardFit]:
    """`without` has, for each injection, the factor that the others give."""
    injections = [
        (level, standard, response)
        for level in levels
        for standard, response in zip(level.standards, level.responses, strict=True)
    ]
    fits = []
    for (level, standard, response), other in zip(injections, without, strict=True):
        scale = level.content_pct / level.amount
        found, held_out = (scale * each.content(response) for each in (factor, other))
        fits.append(StandardFit(standard, level.content_pct, found, held_out))
    return fits
