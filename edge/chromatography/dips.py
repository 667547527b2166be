"""Negative peaks, such as hydrogen gives on a thermal conductivity detector.

A valley between two peaks is a dip too. It differs in that the signal around it comes down as
far, whereas around a negative peak it stays up.
"""

import numpy as np

from edge.chromatography.candidates import Candidates, find_tops
from edge.chromatography.slices import Slice
from edge.chromatography.trace import Trace, upside_down
from edge.model.arrays import Floats, Indices, Mask

OUTWARDS = np.array([[-1], [1]])
DEPTH_SIGMAS = 20.0
# The surroundings lie between these many widths from the dip's flanks.
SURROUNDINGS = np.linspace(0.8, 3.0, 15)
# On one side the signal is quiet: it varies by less than this share of the depth.
UNREST_SHARE = 0.35
# On the other side, where there may be another peak, some points are back up by this share.
RETURN_SHARE, RETURN_RANK = 0.6, 3
# A dip has ended where it is back within this share of its depth.
ENDED_SHARE = 0.001


def find_dips(trace: Trace) -> list[Slice]:
    """Each with the baseline over it, which is carried on from where the signal is quiet."""
    inverted = upside_down(trace)
    dips = find_tops(inverted)
    flanks = np.array([dips.left, dips.right])
    outwards = OUTWARDS[..., np.newaxis] * dips.width[:, np.newaxis] * SURROUNDINGS
    around = (flanks[..., np.newaxis] + outwards).clip(0, trace.raw.size - 1).astype(np.intp)
    is_quiet = _quiet_sides(inverted, dips, flanks, around)
    slices: list[Slice] = []
    for n in np.flatnonzero(is_quiet.any(axis=0)):
        dip = _under_the_line(trace, int(dips.apex[n]), around[:, n], is_quiet[:, n])
        if dip and not (slices and dip.start < slices[-1].end):
            slices.append(dip)
    return slices


def _under_the_line(trace: Trace, apex: int, around: Indices, is_quiet: Mask) -> Slice | None:
    """None if the signal does not come back up to the line on both sides."""
    quiet = around[is_quiet, SURROUNDINGS.size // 4 :].ravel()
    levels = trace.fine.smooth[trace.fine.from_raw(quiet)]
    spread = quiet - quiet.mean()
    slope = spread @ levels / max(spread @ spread, 1.0)
    positions = np.arange(around[0, -1], around[1, -1] + 1)
    line: Floats = levels.mean() + slope * (positions - quiet.mean())
    depths, bottom = line - trace.raw[positions], apex - int(positions[0])
    has_ended = depths <= ENDED_SHARE * depths[bottom]
    if depths[bottom] <= 0 or not (has_ended[:bottom].any() and has_ended[bottom:].any()):
        return None
    start = bottom - int(has_ended[bottom::-1].argmax()) + 1
    end = bottom + int(has_ended[bottom:].argmax()) - 1
    return Slice(int(positions[start]), apex, line[start : end + 1]) if end > start + 1 else None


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
