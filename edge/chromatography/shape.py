"""A peak's figures, from the signal over its baseline."""

from dataclasses import dataclass

import numpy as np

from edge.model.arrays import Floats

TAILING_SHARE = 0.05
SAME_HEIGHT_SHARE = 0.002
# The top is a parabola through this share of the narrower half-width, on each side.
TOP_SHARE = 0.3
# A top is flat if three points or more stay within a tolerance. A round one would then be 4
# tolerances down at twice that distance; a clipped one is far lower.
FLAT_SHARE, FLAT_SIGMAS, CLIPPED_TOLERANCES = 1e-3, 4.0, 25.0
FEWEST_FLAT_POINTS = 3


@dataclass(frozen=True)
class Shape:
    """Positions and widths are in points. What a drop or a neighbour hides is None."""

    apex: float
    height: float
    area: float
    width: float | None
    tailing: float | None


def measure(over: Floats, apex: int | None = None) -> Shape:
    """`apex` is given where the highest point would not be it, as for a shoulder."""
    top = int(over.argmax()) if apex is None else min(max(apex, 0), over.size - 1)
    position, height = float(top), float(over[top])
    left, right = _crossings(over, top, height / 2)
    half_widths = [abs(side - top) for side in (left, right) if side is not None]
    if apex is None and half_widths:
        position, height = _parabola(over, top, max(int(TOP_SHARE * min(half_widths)), 1))
        if abs(height - over[top]) > SAME_HEIGHT_SHARE * height:
            left, right = _crossings(over, top, height / 2)
        half_widths = [abs(side - position) for side in (left, right) if side is not None]

    front, back = _crossings(over, top, TAILING_SHARE * height)
    tailing = None
    if front is not None and back is not None and position > front:
        tailing = (back - front) / (2 * (position - front))
    area = float(over.sum()) - float(over[0] + over[-1]) / 2
    width = 2 * sum(half_widths) / len(half_widths) if half_widths else None
    return Shape(position, height, area, width, tailing)


def clipped_middle(signal: Floats, height: float, noise: float) -> int | None:
    """The middle of the top if the detector has cut it flat, else None."""
    tolerance = max(FLAT_SHARE * height, FLAT_SIGMAS * noise)
    highest = float(signal.max())
    flat = np.flatnonzero(signal >= highest - tolerance)
    first, last = int(flat[0]), int(flat[-1])
    if flat.size < max(FEWEST_FLAT_POINTS, (last + 1 - first) / 2):
        return None
    reach = (last + 1 - first) // 2
    beside = signal[[max(first - reach, 0), min(last + reach, signal.size - 1)]]
    is_clipped = highest - beside.max() > min(CLIPPED_TOLERANCES * tolerance, height / 2)
    return (first + last) // 2 if is_clipped else None


def _crossings(over: Floats, top: int, level: float) -> tuple[float | None, float | None]:
    """Where the signal first comes down to `level` on each side, between points."""
    if over[top] <= level:
        return None, None
    is_down = over <= level
    left = top - int(is_down[top::-1].argmax())
    right = top + int(is_down[top:].argmax())

    return (
        _between(over, left, left + 1, level) if left < top else None,
        _between(over, right, right - 1, level) if right > top else None,
    )


def _between(over: Floats, down: int, up: int, level: float) -> float:
    low, high = over.item(down), over.item(up)
    return down + (up - down) * (level - low) / (high - low)


def _parabola(over: Floats, top: int, reach: int) -> tuple[float, float]:
    """The vertex of the least-squares parabola through the points within `reach` of `top`."""
    if top - reach < 0 or top + reach >= over.size:
        return float(top), float(over[top])
    points = over[top - reach : top + reach + 1]
    x = np.arange(-reach, reach + 1.0)
    count = 2 * reach + 1
    sum_x2 = reach * (reach + 1) * count / 3
    sum_x4 = sum_x2 * (3 * reach * (reach + 1) - 1) / 5
    mean = float(points.sum()) / count
    slope = float(x @ points) / sum_x2
    bend = (float((x * x) @ points) - mean * sum_x2) / (sum_x4 - sum_x2**2 / count)
    offset = min(max(-slope / (2 * bend), -reach), reach) if bend < 0 else 0.0
    return top + offset, mean + slope * offset + bend * (offset**2 - sum_x2 / count)
