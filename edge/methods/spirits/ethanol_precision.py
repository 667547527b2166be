"""The range and precision of the ethanol-is method, and how its results are worded.

The figures are from Charapitsa, Zayatz, Kavalenka and others, Research Institute for Nuclear
Problems, Minsk, 2013.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from msgspec.structs import replace

from edge.model.results import Value
from edge.quality.rounding import decimals_for, report_text, with_uncertainty

UNIT = "mg/L AA"
COVERAGE_FACTOR = 2.0
METHANOL_MG_PER_L = 792_800.0
SUMS = {
    "fusel oil": ("2-propanol", "1-propanol", "isobutanol", "1-butanol", "isoamyl alcohol"),
    "esters": ("methyl acetate", "ethyl acetate"),
}


class Band(NamedTuple):
    repeatability_pct: float
    uncertainty_pct: float


class Precision(NamedTuple):
    """The lower band includes its upper edge."""

    lowest: float
    highest: float
    lower_band_to: float
    lower: Band
    upper: Band

    def band(self, concentration: float) -> Band:
        return self.lower if concentration <= self.lower_band_to else self.upper

    def expanded_uncertainty(self, concentration: float) -> float:
        """Ruling: the source prints 18.8 % for methanol's lower band, where 2 u is 19.8 %."""
        return COVERAGE_FACTOR * self.band(concentration).uncertainty_pct / 100 * concentration


PRECISION = {
    "acetaldehyde": Precision(1, 2000, 10, Band(10.0, 6.1), Band(2.1, 4.0)),
    "methyl acetate": Precision(1, 2000, 10, Band(10.3, 9.4), Band(0.9, 4.5)),
    "ethyl acetate": Precision(1, 2000, 10, Band(10.1, 7.0), Band(3.7, 3.1)),
    "methanol": Precision(13, 20_000, 100, Band(3.1, 9.9), Band(0.3, 1.0)),
    "2-propanol": Precision(2, 2000, 10, Band(6.4, 9.6), Band(1.8, 3.4)),
    "1-propanol": Precision(1, 2000, 10, Band(10.6, 6.3), Band(3.5, 3.8)),
    "isobutanol": Precision(1, 2000, 10, Band(11.1, 5.3), Band(0.5, 1.6)),
    "1-butanol": Precision(1, 2000, 10, Band(12.2, 7.5), Band(0.5, 2.2)),
    "isoamyl alcohol": Precision(1, 2000, 10, Band(10.7, 7.1), Band(3.2, 3.7)),
}


def repeatability(value: Value) -> float:
    """A sum has no limit of its own, and is judged by its members."""
    if value.name not in PRECISION:
        return math.inf
    precision, found = PRECISION[value.name], value.value or 0.0
    return precision.band(found).repeatability_pct / 100 * max(found, precision.lowest)


def report_values(found: Mapping[str, float], *, with_uncertainties: bool) -> list[Value]:
    """Each compound, then each sum whose members are all there, then methanol by volume."""
    groups: dict[str, tuple[str, ...]] = {name: (name,) for name in found}
    groups |= {name: members for name, members in SUMS.items() if found.keys() >= set(members)}
    values = [
        _value(name, {member: found[member] for member in members}, with_uncertainties)
        for name, members in groups.items()
    ]
    if "methanol" in found:
        methanol = {"methanol": found["methanol"]}
        scale = 100 / METHANOL_MG_PER_L
        values.append(_value("methanol by volume", methanol, with_uncertainties, scale, "% v/v"))
    return values


def as_control(value: Value) -> Value:
    """Control sample no. 1 (9.3.5) lies at or under the range, and takes the lower band's u."""
    if value.name not in PRECISION or value.value is None or value.less_than is None:
        return value
    return replace(value, uncertainty=PRECISION[value.name].expanded_uncertainty(value.value))


def _value(
    name: str,
    members: Mapping[str, float],
    with_uncertainties: bool,
    scale: float = 1.0,
    unit: str = UNIT,
) -> Value:
    """Ruling: members under their range count as measured; uncertainties add in quadrature."""
    total = scale * sum(members.values())
    limits = [(found, PRECISION[member]) for member, found in members.items()]
    if any(found > precision.highest for found, precision in limits):
        at_least = scale * sum(min(found, precision.highest) for found, precision in limits)
        return Value(name, total, unit, None, f"> {_bound(at_least)}")
    if all(found < precision.lowest for found, precision in limits):
        under = scale * sum(precision.lowest for _, precision in limits)
        return Value(name, total, unit, None, f"< {_bound(under)}")

    uncertainty = scale * math.hypot(*(each.expanded_uncertainty(found) for found, each in limits))
    if with_uncertainties:
        return Value(name, total, unit, uncertainty, with_uncertainty(total, uncertainty))
    return Value(name, total, unit, None, report_text(total, decimals_for(uncertainty)))


def _bound(limit: float) -> str:
    return f"{limit:.0f}" if limit >= 10 else f"{limit:.2g}"
