"""Judging a control sample: each value must lie within its own uncertainty of the certified one."""

from collections.abc import Sequence

from msgspec import Struct

from edge.model.errors import InputError
from edge.model.measurements import Known
from edge.model.quantities import BY_MASS, Quantity
from edge.model.results import Value


class Check(Struct, frozen=True):
    """A value for which its method states no uncertainty cannot pass."""

    name: str
    unit: str
    certified: float
    found: float | None
    limit: float | None
    passed: bool


def check(quantity: Quantity, known: Known, values: Sequence[Value]) -> Check | None:
    """None if the result has no value of that name."""
    named = [each for each in values if quantity.is_called(each.name.removesuffix(BY_MASS))]
    if len(named) > 1:
        units = " or ".join(each.unit for each in named)
        named = [each for each in named if each.unit == known.unit]
        if not named:
            raise InputError(
                f"The certified {quantity.name} may be in {units}. Head its column so."
            )
    if not named:
        return None
    value = named[0]
    passed = False
    if value.value is not None and value.uncertainty is not None:
        passed = abs(value.value - known.value) <= value.uncertainty
    return Check(value.name, value.unit, known.value, value.value, value.uncertainty, passed)
