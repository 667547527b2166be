"""Rounding a result for its report."""

from decimal import ROUND_HALF_EVEN, Context, Decimal

NEAR_HALF = 0.49
_ANY_FLOAT = Context(prec=400, rounding=ROUND_HALF_EVEN)


def report_text(value: float, decimals: int) -> str:
    """Round the decimal number as printed, an exact half to the even digit. Never "-0.0"."""
    step = Decimal(1).scaleb(-decimals)
    result = _ANY_FLOAT.quantize(Decimal(repr(float(value))), step)
    return f"{abs(result) if result.is_zero() else result:f}"


def reported(value: float, decimals: int) -> float:
    """The value as it would be reported, for comparing with a method's limits."""
    rounded = round(float(value), decimals)
    # Python rounds the binary number, which differs from rounding the printed one only at a half.
    is_near_half = abs(value - rounded) > NEAR_HALF * 10.0**-decimals
    return float(report_text(value, decimals)) if is_near_half else rounded


def decimals_for(uncertainty: float, figures: int = 2) -> int:
    """The decimals, negative for tens and up, that leave the uncertainty so many figures."""
    leading = Decimal(repr(float(uncertainty))).adjusted()
    decimals = figures - 1 - leading
    rounds_up_a_decade = Decimal(report_text(uncertainty, decimals)).adjusted() > leading
    return decimals - 1 if rounds_up_a_decade else decimals


def with_uncertainty(value: float, uncertainty: float, figures: int = 2) -> str:
    """Such as "12.3 ± 1.8": the value ends on the same digit as its uncertainty."""
    decimals = decimals_for(uncertainty, figures)
    return f"{report_text(value, decimals)} ± {report_text(uncertainty, decimals)}"
