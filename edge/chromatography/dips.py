"""Negative peaks, such as hydrogen gives on a thermal conductivity detector.

A valley between two peaks is a dip too. It differs in that the signal around it comes down as
far, whereas around a negative peak it stays up.
"""

import numpy as np

from edge.chromatography.candidates import Candidates, find_tops
from edge.chromatography.feet import OUTWARDS
from edge.chromatography.trace import Trace, upside_down, with_signal
from edge.model.arrays import Indices, Mask

DEPTH_SIGMAS = 20.0
# The surroundings lie between these many widths from the dip's flanks.
SURROUNDINGS = np.linspace(0.8, 3.0, 15)
# On one side the signal is quiet: it varies by less than this share of the depth.
UNREST_SHARE = 0.35
# On the other side, where there may be another peak, some points are back up by this share.
RETURN_SHARE, RETURN_RANK = 0.6, 3


def find_dips(trace: Trace) -> tuple[Trace, Candidates]:
    """The negative peaks, as candidates in a trace that is upside down and clear beside them."""
    inverted = upside_down(trace)
    dips = find_tops(inverted)
    flanks = np.array([dips.left, dips.right])
    outwards = OUTWARDS[..., np.newaxis] * dips.width[:, np.newaxis] * SURROUNDINGS
    around = (flanks[..., np.newaxis] + outwards).clip(0, trace.raw.size - 1).astype(np.intp)
    is_quiet = _quiet_sides(inverted, dips, flanks, around)
    is_dip = is_quiet[0] | is_quiet[1]
    if not is_dip.any() or is_quiet[:, is_dip].all():
        return inverted, dips[is_dip]

    # A dip's foot would run on up the flank of a peak beside it, so that peak is levelled.
    raw = inverted.raw.copy()
    for n in np.flatnonzero(is_dip & ~is_quiet.all(axis=0)):
        quiet, other = around[:, n] if is_quiet[0, n] else around[::-1, n]
        line = np.polynomial.Polynomial.fit(quiet, raw[quiet], 1)
        side = np.arange(*sorted((dips.apex[n], other[-1])))
        raw[side] = np.maximum(raw[side], line(side))
    levelled = with_signal(inverted, raw)
    tops = find_tops(levelled)
    distance = np.abs(tops.apex[:, np.newaxis] - dips.apex[is_dip]).min(axis=1, initial=raw.size)
    return levelled, tops[distance < tops.width / 2]


def _quiet_sides(inverted: Trace, dips: Candidates, flanks: Indices, around: Indices) -> Mask:
    """For each side of each dip, whether the signal there shows it to be a negative peak."""
    fine = inverted.fine
    levels = np.sort(fine.smooth[fine.from_raw(around)], axis=2)
    bottom, usual = fine.smooth[fine.from_raw(dips.apex)], levels[..., SURROUNDINGS.size // 2]
    depths = bottom - usual
    is_quiet: Mask = (
        (levels[..., -1] - levels[..., 0] < UNREST_SHARE * depths)
        & (depths > DEPTH_SIGMAS * inverted.noise_for(dips.apex, dips.width))
        & (fine.smooth[fine.from_raw(flanks)] > usual)
        & ((bottom - levels[..., RETURN_RANK])[::-1] > RETURN_SHARE * depths)
        & (np.minimum(dips.left, inverted.raw.size - dips.right) > dips.width)
    )
    return is_quiet
