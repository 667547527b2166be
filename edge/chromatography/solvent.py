"""The solvent peak as a mark to line a run up by.

It overloads the column, and so leans like a triangle. The foot of its gentle side stays in place
as it grows, and its top moves away from there by twice its gain in width.
"""

from msgspec import Struct

from edge.chromatography.lining_up import Mark
from edge.model.chromatograms import Peak

# At the standards' size its top strays by this share of its width. At a very different size it
# strays by a whole width more, unless its shape shows how far it has moved.
STRAY_WIDTHS = 0.3
# Where a table gives no width, the width is taken to be this share of the time.
WIDTH_SHARE = 0.015
# A peak leans if its tailing factor is outside these, and has grown if its width differs this much.
FRONTING, TAILING, GROWN_SHARE = 0.85, 1.5, 0.1
TOP_MOVES_WIDTHS = 2.0


class Solvent(Struct, frozen=True):
    """The standards' solvent peak. Areas from traces and from tables may be in different units."""

    area: float
    width_s: float | None
    tailing: float | None
    is_from_trace: bool

    def size_of(self, peak: Peak, is_trace: bool) -> float | None:
        """As a share of this one, if the two can be compared."""
        return peak.area / self.area if self.is_from_trace == is_trace else None


def solvent_mark(then_s: float, peak: Peak, solvent: Solvent | None, size: float | None) -> Mark:
    if solvent and (moved_s := _moved_by_overload(peak, solvent)):
        width_s = max(peak.width_s or 0, solvent.width_s or 0)
        return Mark(then_s + moved_s, peak.rt_s, STRAY_WIDTHS * (width_s + abs(moved_s)))
    widths_s = (peak.width_s, solvent.width_s if solvent else None)
    width_s = max([WIDTH_SHARE * then_s, *filter(None, widths_s)])
    unlikeness = 1 - min(size, 1 / size) if size else 1 - STRAY_WIDTHS
    return Mark(then_s, peak.rt_s, width_s * (STRAY_WIDTHS + unlikeness))


def _moved_by_overload(peak: Peak, solvent: Solvent) -> float | None:
    if not (peak.width_s and solvent.width_s):
        return None
    gain_s = peak.width_s - solvent.width_s
    tailing = peak.tailing if gain_s > 0 else solvent.tailing
    if not tailing or FRONTING < tailing < TAILING or abs(gain_s) < GROWN_SHARE * solvent.width_s:
        return None
    return TOP_MOVES_WIDTHS * (gain_s if tailing <= FRONTING else -gain_s)
