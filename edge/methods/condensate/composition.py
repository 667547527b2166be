"""A composition by mole and by mass, and its report."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from edge.methods.condensate.hydrocarbons import Part
from edge.methods.condensate.precision import (
    TABLE_END_PCT,
    lowest_pct,
    uncertainty_pct,
    upper_pct,
    worded,
)
from edge.methods.condensate.settings import Basis, Rules
from edge.model.quantities import BY_MASS, MASS_PCT, MOLE_PCT, key_of
from edge.model.results import Reason, Value, suspect
from edge.quality.rounding import report_text

MOLAR_MASS, MOLAR_MASS_UNIT = "molar mass", "g/mol"
# For each basis, what follows a value's name, and its unit.
_LABELS: dict[Basis, tuple[str, str]] = {"mole": ("", MOLE_PCT), "mass": (BY_MASS, MASS_PCT)}


@dataclass(frozen=True)
class Composition:
    """Each basis adds up to 100."""

    pct: Mapping[Basis, Mapping[str, float]]
    molar_mass: float

    @classmethod
    def of(cls, parts: Sequence[Part], basis: Basis) -> "Composition":
        moles = {p.name: p.amount if basis == "mole" else p.amount / p.molar_mass for p in parts}
        masses = {part.name: moles[part.name] * part.molar_mass for part in parts}
        molar_mass = sum(masses.values()) / sum(moles.values())
        return cls({"mole": _as_pct(moles), "mass": _as_pct(masses)}, molar_mass)

    def molar_mass_of(self, names: Collection[str]) -> float | None:
        moles, masses = (sum(self.pct[basis][name] for name in names) for basis in _LABELS)
        return self.molar_mass * masses / moles if moles else None


def report(composition: Composition, rules: Rules, relative: Collection[str]) -> list[Value]:
    """`relative` names the values that relative factors gave."""
    values = []
    for basis, (suffix, unit) in _LABELS.items():
        for name, content in composition.pct[basis].items():
            added_pct = rules.reference_u_pct if name in relative else 0.0
            uncertainty, text = _judged(name, content, basis, added_pct)
            values.append(Value(name + suffix, content, unit, uncertainty, text))
    molar_mass = composition.molar_mass
    return [*values, Value(MOLAR_MASS, molar_mass, MOLAR_MASS_UNIT, None, f"{molar_mass:.2f}")]


def withheld(names: Sequence[str]) -> list[Value]:
    values = [Value.withheld(n + suffix, unit) for suffix, unit in _LABELS.values() for n in names]
    return [*values, Value.withheld(MOLAR_MASS, MOLAR_MASS_UNIT)]


def range_reasons(composition: Composition, rules: Rules) -> list[Reason]:
    over = [
        name + suffix
        for basis, (suffix, _) in _LABELS.items()
        for name, content in composition.pct[basis].items()
        if round(content, 9) > rules.upper_pct[basis].get(key_of(name), upper_pct(name, basis))
    ]
    message = f"The result for {', '.join(over)} is above the method's range. Confirm it otherwise."
    return [suspect("above-range", message)] if over else []


def _judged(name: str, content: float, basis: Basis, added_pct: float) -> tuple[float | None, str]:
    if round(content, 12) < lowest_pct(name):
        return None, f"< {lowest_pct(name):g}"
    if content > TABLE_END_PCT[basis]:
        return None, report_text(content, 0)
    uncertainty = content * math.hypot(uncertainty_pct(content, basis), added_pct) / 100
    return uncertainty, worded(content, uncertainty)


def _as_pct(amounts: Mapping[str, float]) -> dict[str, float]:
    total = sum(amounts.values())
    return {name: 100 * amount / total for name, amount in amounts.items()}
