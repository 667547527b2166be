"""How noisy a trace is, judged where it is quietest so that peaks do not count."""

from functools import lru_cache

import numpy as np

from edge.model.arrays import Floats

FEWEST_POINTS, MOST_POINTS = 8, 256
QUIET_SHARE = 0.25
# The quietest quarter of the windows understates pure noise by about this much.
QUIET_BIAS = 1.12
CLEAR_SHARE, MOST_OVER_CLEAR = 0.03, 8.0
# A window this much quieter than the rest is a clipped top or padding, and shows no noise.
STILL_SHARE = 1e-6
NEIGHBOURING_WINDOWS = 4
# More than this is not noise, but peaks so crowded that no window is free of them.
MOST_GROWTH = 5.0
# Roughness is taken on this many points to a width. White noise of 1 has this median.
LAGS_PER_WIDTH, MEDIAN_FOURTH_DIFFERENCE = 12, 5.64
# Real noise is slower than white noise, so it may be up to this many times its roughness.
MOST_OVER_ROUGHNESS = 8.0
# Scatter under this share of the signal's range is noise, however smooth a filter has made it.
LEAST_CROWD_SHARE = 1e-6
# Below this share of the signal's range lies only the rounding of numbers that had no noise.
RESOLUTION_SHARE = 1e-10


def rms_noise(y: Floats, window: int) -> float:
    return quiet_level(scatter(y, window))


def most_noise(y: Floats, width: float, scatter_level: float) -> float:
    """The scatter of the quiet windows, unless that is so large that all of them must hold peaks.

    Peaks are smooth over a small part of their width, so a fourth difference leaves only noise.
    """
    sparse = y[:: max(round(width / LAGS_PER_WIDTH), 1)]
    if sparse.size < 4 * FEWEST_POINTS or scatter_level < LEAST_CROWD_SHARE * np.ptp(y):
        return scatter_level
    roughness = _quiet(np.abs(np.diff(sparse, 4)), 0.5) / MEDIAN_FOURTH_DIFFERENCE
    most = MOST_OVER_ROUGHNESS * roughness
    if not 0 < most < scatter_level:
        return scatter_level
    # The further the scatter lies over the limit, the more of it is peaks. This has no jump.
    return max(most * most / scatter_level, roughness)


def quiet_level(scatters: Floats) -> float:
    """Where peaks crowd more than three quarters of a run, its few clear windows set a cap."""
    level = _quiet(scatters)
    moving = scatters[scatters > STILL_SHARE * level]
    if moving.size:
        level = min(level, MOST_OVER_CLEAR * _quiet(moving, CLEAR_SHARE))
    return QUIET_BIAS * level


def noise_floor(y: Floats) -> float:
    """A converter's step is noise even where the signal sits still on one count."""
    steps = np.abs(np.diff(y))
    moving = steps[steps > 0]
    if not moving.size:
        return 1.0
    least = RESOLUTION_SHARE * float(np.ptp(y))
    # Without noise, every step may belong to a peak. A converter's step comes again and again.
    smallest = float(moving.min())
    is_quantum = np.count_nonzero(moving < 1.5 * smallest) > 4
    return max(least, smallest / 3) if is_quantum else least


def noise_growth(y: Floats, window: int) -> Floats:
    """For each point, how many times noisier its surroundings are than the quietest stretches.

    A flame's noise grows with its signal, so it is higher under bleed and on a solvent's tail.
    Only the point-to-point part is compared, to which peaks add little.
    """
    window = min(max(window, 3 * FEWEST_POINTS), y.size)
    count = (y.size - 4) // window
    if count < 2 * NEIGHBOURING_WINDOWS:
        return np.ones(y.size)
    roughness = np.abs(np.diff(y, 4)[: count * window]).reshape(count, window).mean(axis=1)
    reach = np.arange(-NEIGHBOURING_WINDOWS, NEIGHBOURING_WINDOWS + 1)
    around = roughness.take(np.arange(count)[:, np.newaxis] + reach, mode="clip")
    local = np.sort(around, axis=1)[:, 2]
    quiet = _quiet(roughness)
    if quiet <= 0:
        return np.ones(y.size)
    centres = (np.arange(count) + 0.5) * window
    growth: Floats = np.interp(np.arange(y.size), centres, (local / quiet).clip(1.0, MOST_GROWTH))
    return growth


def scatter(y: Floats, window: int) -> Floats:
    """The RMS around a parabola, in each window of this many points."""
    window = min(max(window, FEWEST_POINTS), MOST_POINTS, y.size)
    if window <= 3:
        return np.zeros(1)
    windows = y[: y.size // window * window].reshape(-1, window)
    basis = _parabolas(window)
    residual = windows - (windows @ basis) @ basis.T
    scatters: Floats = np.sqrt(np.einsum("ij,ij->i", residual, residual) / (window - 3))
    return scatters


@lru_cache(maxsize=MOST_POINTS)
def _parabolas(window: int) -> Floats:
    basis: Floats = np.linalg.qr(np.vander(np.linspace(-1, 1, window), 3))[0]
    return basis


def _quiet(values: Floats, share: float = QUIET_SHARE) -> float:
    rank = int(share * values.size)
    return float(np.partition(values, rank)[rank])
