"""Where each peak, taken by itself, leaves the line under it and comes back.

From each flank a walk goes outwards, in steps that suit that peak's width and grow with
distance. It ends where the signal runs parallel to the line. The line joins the two ends, so
ends and line are improved in turn. All peaks walk at once, one to each row.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edge.chromatography.candidates import Candidates
from edge.chromatography.trace import Trace
from edge.model.arrays import Floats, Indices, Mask

STEPS = 44
FIRST_STEP_WIDTHS, STEP_GROWTH = 0.14, 1.1
# Slopes are taken over this many steps, to be steady in noise.
LAG = 3
# Parallel means falling by less than this share of the peak's height, or than the noise, in
# one width.
FLAT_SHARE = 0.002
# A foot flattens as it goes. Where a gentle slope no longer does, it is the baseline's own.
GENTLE_SHARE, FLATTENING = 0.05, 0.8
ROUNDS = 4
CLEAR_SHARE, ISOLATED_WIDTHS = 0.1, 2.0
TAILING_RATIO = 1.5
OUTWARDS = np.array([[-1], [1]])

_DISTANCES = FIRST_STEP_WIDTHS * (STEP_GROWTH ** np.arange(STEPS) - 1) / (STEP_GROWTH - 1)


@dataclass(frozen=True)
class Foot:
    """One side of every candidate. A foot that is not `free` ran into a neighbour or the end."""

    position: Indices
    level: Floats
    free: Mask


@dataclass(frozen=True)
class Feet:
    """`start` and `end` are where a tangent touches, and `height` is that of `top` over it.

    Beside a large neighbour that tangent is steep, and touches high on the other flank. The
    `landings` are where each side meets what lies beyond it. `room_widths` is the gap to the
    nearer neighbour's foot.
    """

    start: Foot
    end: Foot
    landings: tuple[Foot, Foot]
    width: Indices
    top: Floats
    height: Floats
    stands_clear: Mask
    room_widths: Floats
    half_life: Floats
    is_cut_off: Mask

    @cached_property
    def is_isolated(self) -> Mask:
        return self.stands_clear & (self.room_widths > ISOLATED_WIDTHS)

    @cached_property
    def steepness(self) -> Floats:
        return self.height / self.width


@dataclass(frozen=True)
class _Walks:
    """`fall` is the descent per point from each step onwards."""

    position: Indices
    level: Floats
    fall: Floats
    direction: int

    def stop(self, slope: Floats, steepness: Floats, flat: Floats) -> Foot:
        slope, steepness = slope[:, np.newaxis], steepness[:, np.newaxis]
        fall = self.fall + self.direction * slope
        blocked = np.isnan(fall)
        blocked[:, -1] = True
        done = blocked | (fall < flat[:, np.newaxis])
        levelled = fall[:, LAG:] > FLATTENING * fall[:, :-LAG]
        done[:, :-LAG] |= levelled & (fall[:, :-LAG] < GENTLE_SHARE * steepness)
        first = done.argmax(axis=1)

        each = np.arange(first.size)
        last_steps = (each[:, np.newaxis], first[:, np.newaxis] + np.arange(LAG))
        position, level = self.position[last_steps], self.level[last_steps]
        lowest = (level - slope * position).argmin(axis=1)
        return Foot(position[each, lowest], level[each, lowest], ~blocked[each, first])


def find_feet(trace: Trace, candidates: Candidates) -> Feet:
    width = candidates.width
    bounds = np.array(
        [np.append(0, candidates.right[:-1]), np.append(candidates.left[1:], trace.raw.size - 1)]
    )
    left = _walk(trace, candidates.left, width, bounds[0], -1)
    right = _walk(trace, candidates.right, width, bounds[1], 1)
    top = trace.mean_around(candidates.apex, width // 12)
    steepness = np.maximum(2 * top - left.level[:, 0] - right.level[:, 0], 0) / width
    flat = np.maximum(FLAT_SHARE * steepness, trace.noise_for(candidates.apex, width) / width)

    slope = (right.level[:, 0] - left.level[:, 0]) / (candidates.right - candidates.left).clip(1)
    for _ in range(ROUNDS):
        start, end = left.stop(slope, steepness, flat), right.stop(slope, steepness, flat)
        slope = (end.level - start.level) / (end.position - start.position).clip(1)
    height = top - start.level - slope * (candidates.apex - start.position)

    # A peak stands clear if the signal goes on along its tangent, on both sides.
    feet = np.array([start.position, end.position])
    neighbours = np.array([np.append(0, feet[1, :-1]), np.append(feet[0, 1:], trace.raw.size - 1)])
    room = OUTWARDS * (neighbours - feet)
    beyond = (feet + OUTWARDS * width).clip(bounds[0], bounds[1])
    off_line = trace.mean_around(beyond, width // 4) - start.level - slope * (beyond - feet[0])
    stands_clear = (
        (np.abs(off_line) < CLEAR_SHARE * height) & (beyond != bounds) & (room > 0)
    ).all(axis=0)

    slopes = _slopes_beyond(trace, feet, width, room)
    landings = (left.stop(slopes[0], steepness, flat), right.stop(slopes[1], steepness, flat))
    half_life = _half_life(left, right, candidates.apex, top, landings[0].level)
    at_an_end = (feet[0] == 0) | (feet[1] == trace.raw.size - 1)
    is_cut_off = at_an_end & (np.abs(end.level - start.level) > CLEAR_SHARE * height)
    return Feet(
        start,
        end,
        landings,
        width,
        top,
        height,
        stands_clear,
        room.min(axis=0) / width,
        half_life,
        is_cut_off,
    )


def _slopes_beyond(trace: Trace, feet: Indices, width: Indices, room: Indices) -> Floats:
    """On each side, the signal's slope from 1 to 3 widths out; 0 where a neighbour is there."""
    step = np.minimum(room // 3, 3 * width // 2).clip(0)
    near, far = (trace.mean_around(feet + OUTWARDS * step * steps, step // 3) for steps in (1, 2))
    slopes: Floats = np.where(step >= width / 2, OUTWARDS * (far - near) / step.clip(1), 0.0)
    return slopes


def _half_life(left: _Walks, right: _Walks, apex: Indices, top: Floats, base: Floats) -> Floats:
    """For a tailing peak, the points in which its back comes half way down; else 0."""
    half = ((top + base) / 2)[:, np.newaxis]
    each = np.arange(apex.size)
    front, back = (
        np.abs(side.position[each, (side.level <= half).argmax(axis=1)] - apex)
        for side in (left, right)
    )
    is_tailing = (right.level <= half).any(axis=1) & (back > TAILING_RATIO * front)
    return np.where(is_tailing, back, 0.0)


def _walk(trace: Trace, flank: Indices, width: Indices, bound: Indices, direction: int) -> _Walks:
    """A walk that reaches the neighbour's flank, or the end of the trace, stays there."""
    distance = np.maximum(width[:, np.newaxis] * _DISTANCES, np.arange(STEPS)).astype(np.intp)
    room = np.maximum(direction * (bound - flank), 0)[:, np.newaxis]
    distance = np.minimum(distance, room)
    position = flank[:, np.newaxis] + direction * distance
    reach = np.minimum(distance // 8 + width[:, np.newaxis] // 14, (room - distance) // 2)
    level = trace.mean_around(position, reach)
    run = distance[:, LAG:] - distance[:, :-LAG]
    fall = (level[:, :-LAG] - level[:, LAG:]) / np.where(run > 0, run, np.nan)
    return _Walks(position, level, fall, direction)
