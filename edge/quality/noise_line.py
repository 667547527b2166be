"""The 100 % line: how quiet a spectrometer is across the carbonyl band."""

import numpy as np
from msgspec import Struct

from edge.model.errors import InputError
from edge.model.measurements import Region, Spectrum
from edge.quality.rounding import reported
from edge.quality.signal_faults import region_fault, value_fault
from edge.spectroscopy.resample import inside, resample

REGION = Region(1725, 1765)
LIMIT_PCT_T = 0.3
# The ratio of two scans of air is near 100 %T. Far from it, they are not two scans of air.
LOWEST_LEVEL_PCT_T, HIGHEST_LEVEL_PCT_T = 80.0, 125.0


class NoiseTest(Struct, frozen=True):
    passed: bool
    peak_to_peak_pct_t: float
    limit_pct_t: float
    mean_pct_t: float


def check_noise(scan: Spectrum, previous_scan: Spectrum | None = None) -> NoiseTest:
    """Ratio two successive scans of air, or take `scan` alone as such a ratio."""
    for spectrum in filter(None, (scan, previous_scan)):
        if fault := region_fault(spectrum, [REGION]):
            raise InputError(fault.message)
    # On the scan's own points: resampling would smooth the noise that is being measured.
    span = inside(scan.wavenumber_cm1, REGION)
    absorbance = scan.absorbance[span]
    if previous_scan:
        absorbance = absorbance - resample(previous_scan, scan.wavenumber_cm1[span])
    if fault := value_fault(absorbance):
        raise InputError(fault.message)

    line_pct_t = 100 * 10.0 ** -absorbance.clip(-10, 10)
    mean, peak_to_peak = float(line_pct_t.mean()), float(np.ptp(line_pct_t))
    if not LOWEST_LEVEL_PCT_T <= mean <= HIGHEST_LEVEL_PCT_T:
        raise InputError(
            f"The line lies at {mean:.3g} %T, so it is no ratio of two scans of air. "
            "Scan the empty cell twice in a row, and save both scans alike."
        )
    if peak_to_peak == 0:
        raise InputError("The line has no noise at all. Give two different scans, not one twice.")
    return NoiseTest(reported(peak_to_peak, 6) <= LIMIT_PCT_T, peak_to_peak, LIMIT_PCT_T, mean)
