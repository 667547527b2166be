"""Telling when a file was saved, from a time that another machine's clock has put on it.

A file's lag is how long after its own time it appeared. That is the sum of its true age and of how
slow its writer's clock is, and one file cannot tell the two apart. Files that were watched as they
appeared, at separate times and with the same lag, can: that lag is the clock's.
"""

from dataclasses import dataclass

from msgspec import Struct
from msgspec.structs import replace

from edge.intake.moments import Moment

# Lags agree within this. A FAT disk keeps times to 2 s, and a share reports a file a little late.
AGREEMENT_S = 5.0
# Files that were copied together show nothing about the clock, so those that count are far apart.
APART_S = 4 * AGREEMENT_S
AGREEING_FILES = 3
# A clock that nothing is known of is allowed to be this slow, unless the settings say otherwise.
TOLERANCE_S = 300.0
# Once the clock is known, a file that is older than this is old.
KNOWN_TOLERANCE_S = 60.0
# No time zone is further behind.
MOST_BEHIND_S = 26 * 3600.0


class Lag(Struct, frozen=True):
    seen: Moment
    lag_s: float


class WritersClock(Struct, frozen=True):
    """The lags of the last files that appeared while the folder was being watched."""

    lags: tuple[Lag, ...] = ()

    def after(self, seen: Moment, lag_s: float) -> "WritersClock":
        if self.lags and seen.seconds_after(self.lags[-1].seen) < APART_S:
            return self
        return WritersClock((*self.lags, Lag(seen, lag_s))[-AGREEING_FILES:])

    @property
    def behind_s(self) -> float | None:
        """How slow it is, if that is known. A fast one gives a negative figure."""
        lags = [each.lag_s for each in self.lags]
        if len(lags) < AGREEING_FILES or max(lags) - min(lags) > AGREEMENT_S:
            return None
        return min(lags) if min(lags) < MOST_BEHIND_S else None


@dataclass(frozen=True)
class Saved:
    """`moment` gives the file its turn, and with `is_late` it rests on the file's own time.

    `aged_from` also counts a lag that is too small to cost the file its turn.
    """

    moment: Moment
    aged_from: Moment
    is_late: bool


def when_saved(
    seen: Moment, lag_s: float, behind_s: float | None, tolerance_s: float, *, was_watched: bool
) -> Saved:
    """A file is never newer than its first sight. `tolerance_s` is for a clock that is unknown."""
    # A clock that has just been put right is not taken to be as fast as it was.
    if behind_s is not None and (behind_s > 0 or abs(lag_s) > AGREEMENT_S):
        lag_s, tolerance_s = lag_s - behind_s, min(tolerance_s, KNOWN_TOLERANCE_S)
    tolerance_s = max(tolerance_s, AGREEMENT_S)
    if lag_s > tolerance_s:
        return Saved(seen.earlier_by(lag_s), seen.earlier_by(lag_s), is_late=True)
    aged_from = seen.earlier_by(min(max(lag_s, 0.0), TOLERANCE_S))
    is_vague = lag_s < -tolerance_s and not was_watched
    return Saved(seen, replace(aged_from, is_vague=is_vague), is_late=False)
