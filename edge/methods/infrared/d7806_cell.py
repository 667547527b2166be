"""ASTM D7806-12: the path length of a transmission cell, from cyclohexane."""

import numpy as np

from edge.model.errors import CheckFailedError, InputError
from edge.model.measurements import Region, Spectrum
from edge.quality.rounding import reported
from edge.quality.signal_faults import region_fault, value_fault
from edge.spectroscopy.resample import resample

PEAK_CM1 = 862
SEARCH = Region(PEAK_CM1 - 6, PEAK_CM1 + 6)
LOWEST_HEIGHT, HIGHEST_HEIGHT = 1.23, 1.43
HEIGHT_PER_MM, OFFSET_MM = 10.22, 0.03
PATH_DECIMALS = 3


def path_length_mm(cyclohexane: Spectrum) -> float:
    """From the peak's height over zero absorbance, to 0.001 mm."""
    height = _peak_height(cyclohexane)
    path_mm = reported(height / HEIGHT_PER_MM - OFFSET_MM, PATH_DECIMALS)
    if not LOWEST_HEIGHT <= reported(height, 2) <= HIGHEST_HEIGHT:
        raise CheckFailedError(
            f"The cell fails the method: cyclohexane's peak at {PEAK_CM1} cm-1 is {height:.2f} "
            f"high (a path of {path_mm:.3f} mm), and must be {LOWEST_HEIGHT} to {HIGHEST_HEIGHT}. "
            "Refill the cell without bubbles, or fit a 0.10 mm one."
        )
    return path_mm


def _peak_height(cyclohexane: Spectrum) -> float:
    if fault := region_fault(cyclohexane, [SEARCH]):
        raise InputError(f"The cyclohexane spectrum cannot be used. {fault.message}")
    absorbance = resample(cyclohexane, np.arange(SEARCH.low_cm1, SEARCH.high_cm1 + 1.0))
    if fault := value_fault(absorbance):
        raise InputError(f"The cyclohexane spectrum cannot be used. {fault.message}")
    if absorbance.argmax() in (0, absorbance.size - 1):
        raise InputError(
            f"The cyclohexane spectrum has no peak at {PEAK_CM1} cm-1. "
            "Check that it is the right file."
        )
    return float(absorbance.max())
