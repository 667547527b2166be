"""A chromatogram with its baselines and drops, as SVG."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from edge.model.arrays import Floats
from edge.model.chromatograms import Chromatogram, Peak, PeakTable
from edge.reports.chart import BLUE, RED, Axis, Chart

WIDTH, HEIGHT = 1400, 380
MOST_LABELS = 40
# The lower panel is linear up to this many times the noise, and logarithmic above.
LINEAR_SIGMAS = 30.0


def trace_plot(runs: Sequence[tuple[Chromatogram, PeakTable]]) -> str:
    """Two panels for each channel: the whole signal, and one that shows every decade of it."""
    charts = []
    for trace, table in runs:
        floor = float(np.percentile(trace.signal, 5))
        knee = max(LINEAR_SIGMAS * (table.noise or 0), 1e-7 * float(np.ptp(trace.signal))) or 1.0
        charts.append(_panel(trace, table, f"{trace.channel} signal".strip(), np.asarray))
        charts.append(
            _panel(
                trace, table, "Decades above the noise", partial(_decades, floor=floor, knee=knee)
            )
        )
    panels = [
        f'<svg y="{number * HEIGHT}" width="{WIDTH}" height="{HEIGHT}">{chart.svg()}</svg>'
        for number, chart in enumerate(charts)
    ]
    size = f'viewBox="0 0 {WIDTH} {HEIGHT * len(charts)}"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {size}>', *panels, "</svg>\n"])


def _decades(signal: Floats, floor: float, knee: float) -> Floats:
    decades: Floats = np.arcsinh((signal - floor) / knee) / np.log(10)
    return decades


def _panel(
    trace: Chromatogram, table: PeakTable, title: str, scale: Callable[[Floats], Floats]
) -> Chart:
    signal = scale(trace.signal)
    time_axis = Axis("Time, s", float(trace.time_s[0]), float(trace.time_s[-1]))
    chart = Chart(title, time_axis, Axis.around(title, signal), WIDTH, HEIGHT)
    chart.line(trace.time_s, signal, BLUE)
    for peak in table.peaks:
        time_s, outline = _outline(trace, peak)
        chart.line(time_s, scale(outline), RED)
    for peak in sorted(table.peaks, key=lambda peak: -abs(peak.area))[:MOST_LABELS]:
        chart.label(
            peak.rt_s, float(np.interp(peak.rt_s, trace.time_s, signal)), f"{peak.rt_s:.1f}"
        )
    return chart


def _outline(trace: Chromatogram, peak: Peak) -> tuple[Floats, Floats]:
    """Down from the signal, along the baseline, and up to the signal again."""
    corners_s, levels = np.array(peak.baseline).T
    along = np.linspace(corners_s[0], corners_s[-1], 40)
    first, last = np.interp(corners_s[[0, -1]], trace.time_s, trace.signal)
    time_s = np.concatenate([along[:1], along, along[-1:]])
    return time_s, np.concatenate([[first], np.interp(along, corners_s, levels), [last]])
