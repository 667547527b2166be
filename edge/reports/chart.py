"""Small charts as SVG, with no script and no library."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape

import numpy as np

from edge.model.arrays import Floats
from edge.reports.thinning import thinned

LEFT, RIGHT, TOP, BOTTOM = 62, 16, 14, 44
TICKS_WANTED = 6
BLUE, RED, GREY, AMBER = "#0b4f9e", "#b3151f", "#5a636d", "#f0b429"


@dataclass(frozen=True)
class Axis:
    """Runs from `start` to `end`, which may be the smaller."""

    title: str
    start: float
    end: float
    whole_numbers: bool = False

    @classmethod
    def around(cls, title: str, values: Sequence[float] | Floats) -> "Axis":
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        margin = 0.06 * (high - low) or 1.0
        return cls(title, low - margin, high + margin)

    def share(self, values: Floats) -> Floats:
        shares: Floats = ((values - self.start) / (self.end - self.start)).clip(0, 1)
        return shares

    def ticks(self) -> list[float]:
        low, high = sorted((self.start, self.end))
        rough = (high - low) / TICKS_WANTED
        decade = 10.0 ** math.floor(math.log10(rough))
        step = next(decade * m for m in (1, 2, 5, 10) if decade * m >= 0.8 * rough)
        step = max(step, 1.0) if self.whole_numbers else step
        return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


@dataclass
class Chart:
    title: str
    x: Axis
    y: Axis
    width: int = 340
    height: int = 290
    _marks: list[str] = field(default_factory=list)

    def line(self, x: Floats, y: Floats, colour: str = GREY, *, dashed: bool = False) -> None:
        known = np.isfinite(y)
        across, down = thinned(self._across(x[known]), self._down(y[known]), 2 * self.width)
        points = " ".join(f"{a:.1f},{d:.1f}" for a, d in zip(across, down, strict=True))
        dashes = ' stroke-dasharray="4 3"' if dashed else ""
        self._marks.append(f'<polyline points="{points}" fill="none" stroke="{colour}"{dashes}/>')

    def point(self, x: float, y: float, name: str, *, flagged: bool = False) -> None:
        """A flagged point differs in shape as well as colour."""
        across, down = self._place(x, y)
        tip = f"<title>{escape(name)}</title>"
        if flagged:
            corners = f"M{across:.1f},{down - 7:.1f} l7,7 l-7,7 l-7,-7 z"
            self._marks.append(f'<path d="{corners}" fill="{RED}">{tip}</path>')
        else:
            centre = f'cx="{across:.1f}" cy="{down:.1f}"'
            self._marks.append(
                f'<circle {centre} r="3.5" fill="{BLUE}" opacity=".7">{tip}</circle>'
            )

    def shade(self, x_from: float, x_to: float) -> None:
        left, right = sorted(self._across(np.array([x_from, x_to])))
        box = f'x="{left:.1f}" y="{TOP}" width="{right - left:.1f}" height="{self._plot_height}"'
        self._marks.append(f'<rect class="region" {box} fill="{AMBER}" opacity=".25"/>')

    def label(self, x: float, y: float, text: str) -> None:
        across, down = self._place(x, y)
        self._marks.append(_text(across, max(down - 10, TOP + 10), text))

    def svg(self) -> str:
        frame = f'x="{LEFT}" y="{TOP}" width="{self._plot_width}" height="{self._plot_height}"'
        middle_down = TOP + self._plot_height / 2
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height}" '
                f'role="img" aria-label="{escape(self.title)}" font-family="sans-serif" '
                'font-size="12">',
                '<rect width="100%" height="100%" fill="#fff"/>',
                *self._grid(),
                *self._marks,
                f'<rect {frame} fill="none" stroke="{GREY}"/>',
                _text(LEFT + self._plot_width / 2, self.height - 8, self.x.title),
                f'<g transform="rotate(-90)">{_text(-middle_down, 14, self.y.title)}</g>',
                "</svg>",
            ]
        )

    def _grid(self) -> list[str]:
        marks = []
        for tick in self.x.ticks():
            across, _ = self._place(tick, self.y.start)
            marks.append(f'<path d="M{across:.1f},{TOP} v{self._plot_height}" stroke="#e6e9ec"/>')
            marks.append(_text(across, self.height - BOTTOM + 16, f"{tick:g}"))
        for tick in self.y.ticks():
            _, down = self._place(self.x.start, tick)
            marks.append(f'<path d="M{LEFT},{down:.1f} h{self._plot_width}" stroke="#e6e9ec"/>')
            marks.append(_text(LEFT - 6, down + 4, f"{tick:g}", anchor="end"))
        return marks

    @property
    def _plot_width(self) -> int:
        return self.width - LEFT - RIGHT

    @property
    def _plot_height(self) -> int:
        return self.height - TOP - BOTTOM

    def _across(self, x: Floats) -> Floats:
        return LEFT + self._plot_width * self.x.share(x)

    def _down(self, y: Floats) -> Floats:
        return TOP + self._plot_height * (1 - self.y.share(y))

    def _place(self, x: float, y: float) -> tuple[float, float]:
        return float(self._across(np.array(x))), float(self._down(np.array(y)))


def _text(across: float, down: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{across:.1f}" y="{down:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
