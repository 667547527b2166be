"""Simulated chromatograms with known areas, built with scipy and none of the product's code."""

import numpy as np
from scipy.stats import exponnorm, norm

from edge.model.chromatograms import Chromatogram

TIME_S = np.arange(0, 600, 0.1)
SPIRIT_TIME_S = np.arange(0, 900, 0.1)
# Retention times, and the relative response factors that the method's authors published.
ALCOHOLS = {
    "acetaldehyde": (170, 1.627),
    "methyl acetate": (221, 1.591),
    "ethyl acetate": (268, 1.305),
    "methanol": (283, 1.449),
    "2-propanol": (326, 0.962),
    "1-propanol": (455, 0.852),
    "isobutanol": (560, 0.708),
    "1-butanol": (668, 0.772),
    "isoamyl alcohol": (791, 0.715),
}


def shape(time_s, rt_s, area, sigma_s, tail_s=0):
    if tail_s:
        return area * exponnorm.pdf(time_s, tail_s / sigma_s, rt_s, sigma_s)
    return area * norm.pdf(time_s, rt_s, sigma_s)


def trace(peaks, baseline=0.0, noise=0.01, time_s=TIME_S, seed=0):
    signal = baseline + sum(shape(time_s, *peak) for peak in peaks)
    return Chromatogram(time_s, signal + np.random.default_rng(seed).normal(0, noise, time_s.size))


def spirit(amounts, size=1.0, shift_s=0.0, seed=0, extra=()):
    """`amounts` are in mg/L AA. Ethanol leaves 2 % of its area in a tail of 35 s."""
    if not isinstance(amounts, dict):
        amounts = dict.fromkeys(ALCOHOLS, amounts)
    peaks = [(345, 0.98 * 7_893_000, 2.4, 2.5), (345, 0.02 * 7_893_000, 2.4, 35), *extra]
    for name, mg_per_l in amounts.items():
        rt_s, factor = ALCOHOLS[name]
        peaks.append((rt_s, 10 * mg_per_l / factor, 1.1 + rt_s / 800, 0.5))
    moved = [(rt_s + shift_s, size * area, *widths) for rt_s, area, *widths in peaks]
    bleed = 8 + 5 * (SPIRIT_TIME_S / 900) ** 3
    return trace(moved, bleed, 0.02, SPIRIT_TIME_S, seed)


def write_trace(path, chromatogram):
    points = zip(chromatogram.time_s, chromatogram.signal, strict=True)
    path.write_text("time_s,signal\n" + "".join(f"{t:.3f},{y:.5f}\n" for t, y in points))
    return path
