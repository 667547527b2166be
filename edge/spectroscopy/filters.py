"""What a filter photometer would read, worked out from a full spectrum."""

import math

import numpy as np

from edge.model.measurements import Region, Spectrum
from edge.spectroscopy.resample import resample

# D7806: the full width at half height is 1 % of the centre wavelength, and so of the wavenumber.
RELATIVE_WIDTH = 0.01
# The pass band is a Gaussian, cut where it has fallen to 0.2 % of its height.
REACH_IN_WIDTHS = 1.5
POINTS_ACROSS = 121


def pass_band(centre_cm1: float) -> Region:
    reach = REACH_IN_WIDTHS * RELATIVE_WIDTH * centre_cm1
    return Region(centre_cm1 - reach, centre_cm1 + reach)


def filter_absorbance(spectrum: Spectrum, centre_cm1: float) -> float:
    """A detector adds up light, so the average is over transmittance, not absorbance."""
    grid = np.linspace(*pass_band(centre_cm1), POINTS_ACROSS)
    widths_off_centre = (grid - centre_cm1) / (RELATIVE_WIDTH * centre_cm1)
    weights = np.exp(-4 * math.log(2) * widths_off_centre**2)
    absorbance = resample(spectrum, grid)
    # Working from the clearest point keeps absurd absorbances from overflowing.
    clearest = absorbance.min()
    transmittance = 10.0 ** (clearest - absorbance)
    return float(clearest - np.log10(np.average(transmittance, weights=weights)))
