"""Validating a method in one lab, from series of two results (ISO 5725-2 and -4)."""

import math
from collections.abc import Callable, Mapping
from statistics import fmean, stdev, variance

from msgspec import Struct

from edge.model.bench import Duplicates
from edge.model.errors import InputError
from edge.quality.f_distribution import f_critical

FEWEST_SERIES = 3
STRAGGLER, OUTLIER = 0.05, 0.01
LIMIT_FACTOR, BIAS_FACTOR = 2.8, 1.96

Pairs = Mapping[str, tuple[float, float]]


class Validation(Struct, frozen=True):
    """`series` counts those that are left. Without a reference there is no bias, and no `u`."""

    analyte: str
    level: str
    series: int
    dropped: tuple[str, ...]
    stragglers: tuple[str, ...]
    mean: float
    s_r: float
    s_intermediate: float
    repeatability_limit: float
    intermediate_limit: float
    sum_relative_range_pct: float
    sum_relative_range_squared: float
    bias: float | None = None
    bias_is_significant: bool | None = None
    u: float | None = None


def cochran_critical(series: int, alpha: float) -> float:
    return 1 / (1 + (series - 1) / f_critical(1 - alpha / series, 1, series - 1))


def grubbs_critical(series: int, alpha: float) -> float:
    t_squared = f_critical(1 - alpha / series, 1, series - 2)
    return (series - 1) * math.sqrt(t_squared / (series * (series - 2 + t_squared)))


def combined_uncertainty(
    s_intermediate: float, bias: float, u_reference: float, variance_of_means: float, series: int
) -> float:
    return math.sqrt(s_intermediate**2 + bias**2 + u_reference**2 + variance_of_means / series)


def validate(duplicates: Duplicates) -> Validation:
    pairs = dict(duplicates.pairs)
    if len(pairs) < FEWEST_SERIES:
        raise InputError(
            f"{duplicates.analyte} {duplicates.level} has {len(pairs)} series, and needs "
            f"{FEWEST_SERIES} or more. Add series."
        )
    stragglers = _screen(pairs, _cochran, cochran_critical)
    stragglers += _screen(pairs, _grubbs, grubbs_critical)
    series = len(pairs)
    means = [fmean(pair) for pair in pairs.values()]
    s_r = math.sqrt(sum((a - b) ** 2 for a, b in pairs.values()) / (2 * series))
    s_intermediate = math.sqrt(max(variance(means) - s_r**2 / 2, 0) + s_r**2)
    ranges_pct = [200 * abs(a - b) / (a + b) for a, b in duplicates.pairs.values() if a + b]

    bias = is_significant = u = None
    if duplicates.reference is not None:
        bias = fmean(means) - duplicates.reference
        is_significant = abs(bias) > BIAS_FACTOR * s_r / math.sqrt(series)
        u = combined_uncertainty(
            s_intermediate, bias, duplicates.u_reference, variance(means), series
        )
    return Validation(
        analyte=duplicates.analyte,
        level=duplicates.level,
        series=series,
        dropped=tuple(name for name in duplicates.pairs if name not in pairs),
        stragglers=tuple(name for name in dict.fromkeys(stragglers) if name in pairs),
        mean=fmean(means),
        s_r=s_r,
        s_intermediate=s_intermediate,
        repeatability_limit=LIMIT_FACTOR * s_r,
        intermediate_limit=LIMIT_FACTOR * s_intermediate,
        sum_relative_range_pct=sum(ranges_pct),
        sum_relative_range_squared=sum(each**2 for each in ranges_pct),
        bias=bias,
        bias_is_significant=is_significant,
        u=u,
    )


def _screen(
    pairs: dict[str, tuple[float, float]],
    worst_of: Callable[[Pairs], tuple[str, float]],
    critical: Callable[[int, float], float],
) -> list[str]:
    """Drop series past the 1 % point, one by one. Returns one that is only past the 5 % point."""
    while True:
        name, statistic = worst_of(pairs)
        if len(pairs) == FEWEST_SERIES or statistic <= critical(len(pairs), OUTLIER):
            return [name] if statistic > critical(len(pairs), STRAGGLER) else []
        del pairs[name]


def _cochran(pairs: Pairs) -> tuple[str, float]:
    squares = {name: (a - b) ** 2 for name, (a, b) in pairs.items()}
    name = max(squares, key=squares.__getitem__)
    return name, squares[name] / (sum(squares.values()) or 1)


def _grubbs(pairs: Pairs) -> tuple[str, float]:
    means = {name: fmean(pair) for name, pair in pairs.items()}
    centre = fmean(means.values())
    name = max(means, key=lambda each: abs(means[each] - centre))
    return name, abs(means[name] - centre) / (stdev(means.values()) or 1)
