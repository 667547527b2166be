"""The concentrations of standards that are weighed into ethanol and diluted by weight.

mg/L AA = 789300 x the analyte's mass from every ingredient / ethanol's mass from every one.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from msgspec import Struct

from edge.methods.spirits.ethanol_is import ETHANOL_MG_PER_L
from edge.model.analytes import ETHANOL
from edge.model.bench import Dilution, Reagent, Solvent
from edge.model.errors import InputError

WEIGHING_MG = 0.16
# The standard uncertainty of an impurity, in a reagent or the solvent, as a share of it.
IMPURITY_SHARE = 0.15


class Concentration(Struct, frozen=True):
    """`u` is the standard uncertainty."""

    standard: str
    analyte: str
    mg_per_l_aa: float
    u_mg_per_l_aa: float


@dataclass(frozen=True)
class _Uncertain:
    """A number, with what each independent source of error contributes to it, to first order."""

    value: float
    terms: Mapping[str, float]

    def combined(
        self, value: float, own_slope: float, other: "_Uncertain", its_slope: float
    ) -> "_Uncertain":
        terms = {
            source: own_slope * self.terms.get(source, 0) + its_slope * other.terms.get(source, 0)
            for source in (*self.terms, *other.terms)
        }
        return _Uncertain(value, terms)

    def __add__(self, other: "_Uncertain") -> "_Uncertain":
        return self.combined(self.value + other.value, 1, other, 1)

    def __mul__(self, other: "_Uncertain") -> "_Uncertain":
        return self.combined(self.value * other.value, other.value, other, self.value)

    def __truediv__(self, other: "_Uncertain") -> "_Uncertain":
        quotient = self.value / other.value
        return self.combined(quotient, 1 / other.value, other, -quotient / other.value)


_NONE = _Uncertain(0.0, {})
# The share of a liquid's mass that each compound has.
_Shares = Mapping[str, _Uncertain]


def concentrations(
    stock: str, reagents: Sequence[Reagent], solvent: Solvent, dilutions: Sequence[Dilution]
) -> list[Concentration]:
    """The stock, which is all the reagents in `solvent.mass_mg`, and then each dilution."""
    solvent_shares = _solvent_shares(solvent)
    ingredients = [
        (reagent.name, reagent.mass_mg, _reagent_shares(reagent)) for reagent in reagents
    ]
    standards = {stock: _mix(stock, [*ingredients, ("solvent", solvent.mass_mg, solvent_shares)])}
    for each in dilutions:
        if each.parent not in standards or each.standard in standards:
            raise InputError(
                f"{each.standard} is listed twice, or its parent {each.parent} is not above it. "
                f"The first parent is {stock}; list each standard once, after its parent."
            )
        parts = [
            ("parent", each.parent_mg, standards[each.parent]),
            ("solvent", each.solvent_mg, solvent_shares),
        ]
        standards[each.standard] = _mix(each.standard, parts)

    rows = []
    for standard, shares in standards.items():
        for analyte in dict.fromkeys(reagent.name for reagent in reagents):
            ratio = shares[analyte] / shares[ETHANOL.name]
            u = math.hypot(*ratio.terms.values())
            rows.append(
                Concentration(
                    standard, analyte, ETHANOL_MG_PER_L * ratio.value, ETHANOL_MG_PER_L * u
                )
            )
    return rows


def _mix(standard: str, ingredients: Sequence[tuple[str, float, _Shares]]) -> _Shares:
    total = _NONE
    masses: dict[str, _Uncertain] = {}
    for number, (name, mass_mg, shares) in enumerate(ingredients):
        if not mass_mg > 0:
            raise InputError(f"{standard} has {mass_mg:g} mg of {name}. Give a mass above 0.")
        mass = _Uncertain(mass_mg, {f"weighing {number} of {standard}": WEIGHING_MG})
        total += mass
        for compound, share in shares.items():
            masses[compound] = masses.get(compound, _NONE) + mass * share
    return {compound: mass / total for compound, mass in masses.items()}


def _reagent_shares(reagent: Reagent) -> _Shares:
    """Ruling: a purity is as uncertain as the impurities that it leaves room for."""
    percentages = reagent.mass_pct
    if (
        not percentages.get(reagent.name)
        or min(percentages.values()) < 0
        or sum(percentages.values()) > 100.1
    ):
        raise InputError(
            f"The reagent {reagent.name} needs its own purity, and percentages that add up to "
            "no more than 100. Correct its row."
        )
    shares = {}
    for compound, pct in percentages.items():
        impurity_pct = 100 - pct if compound == reagent.name else pct
        source = f"{compound} in {reagent.name}"
        shares[compound] = _Uncertain(pct / 100, {source: IMPURITY_SHARE * impurity_pct / 100})
    return shares


def _solvent_shares(solvent: Solvent) -> _Shares:
    if not 1 < solvent.ethanol_mass_pct <= 100 or min(solvent.impurities.values(), default=0) < 0:
        raise InputError(
            "The solvent's ethanol must be 1 to 100 % by mass, and no impurity under 0."
        )
    ethanol = _Uncertain(solvent.ethanol_mass_pct / 100, {"ethanol": solvent.ethanol_u_pct / 100})
    shares = {ETHANOL.name: ethanol}
    for compound, mg_per_l in solvent.impurities.items():
        ratio = mg_per_l / ETHANOL_MG_PER_L
        shares[compound] = ethanol * _Uncertain(
            ratio, {f"{compound} in solvent": IMPURITY_SHARE * ratio}
        )
    return shares
