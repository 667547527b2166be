"""Critical values of Fisher's F, without scipy."""

import math

BISECTIONS = 60
MOST_TERMS = 10_000
CONVERGED = 1e-14
TINY = 1e-300


def f_critical(probability: float, numerator_df: float, denominator_df: float) -> float:
    """The value that F stays under with this probability."""
    low, high = 0.0, 1.0
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if _incomplete_beta(middle, numerator_df / 2, denominator_df / 2) < probability:
            low = middle
        else:
            high = middle
    return denominator_df * low / (numerator_df * (1 - low))


def _incomplete_beta(x: float, a: float, b: float) -> float:
    """Regularised. The continued fraction converges fast only on one side of the mean."""
    if x > (a + 1) / (a + b + 2):
        return 1 - _incomplete_beta(1 - x, b, a)
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    front = math.exp(a * math.log(x) + b * math.log1p(-x) - log_beta) / a
    return front / _continued_fraction(x, a, b)


def _continued_fraction(x: float, a: float, b: float) -> float:
    """1 + d1 / (1 + d2 / ...), by Lentz's method."""
    value, upper, lower = 1.0, 1.0, 0.0
    for term in range(1, MOST_TERMS):
        m = term // 2
        numerator = -(a + m) * (a + b + m) if term % 2 else m * (b - m)
        d = numerator * x / ((a + term - 1) * (a + term))
        lower = 1 / (1 + d * lower or TINY)
        upper = 1 + d / upper or TINY
        value *= upper * lower
        if abs(upper * lower - 1) < CONVERGED:
            break
    return value
