"""Rounding a result for its report."""

from decimal import ROUND_HALF_EVEN, Context, Decimal

_ANY_FLOAT = Context(prec=400, rounding=ROUND_HALF_EVEN)


def report_text(value: float, decimals: int) -> str:
    """Round the decimal number as printed, an exact half to the even digit. Never "-0.0"."""
    step = Decimal(1).scaleb(-decimals)
    result = _ANY_FLOAT.quantize(Decimal(repr(float(value))), step)
    return f"{abs(result) if result.is_zero() else result:f}"


def reported(value: float, decimals: int) -> float:
    """The value as it would be reported, for comparing with a method's limits."""
    return float(report_text(value, decimals))
