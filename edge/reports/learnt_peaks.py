"""Charts of where a GC calibration looks for each compound, drawn on its standards."""

from collections.abc import Sequence

import numpy as np

from edge.calibration.calibration import Calibration
from edge.chromatography.identification import Expected
from edge.model.chromatograms import Chromatogram, NamedTrace, Peak
from edge.model.measurements import Standard
from edge.reports.chart import BLUE, RED, Axis, Chart

# This many windows are drawn on each side of a compound's time.
WINDOWS_DRAWN = 4


def learnt_peaks(calibration: Calibration, standards: Sequence[Standard]) -> list[Chart]:
    """One chart for each compound, from the standard in which its peak is smallest."""
    method, model = calibration.method, calibration.content.model
    if method.name_peaks is None or method.windows is None:
        return []
    runs = [run for each in standards for run in method.name_peaks(model, each.measurement, None)]
    charts = []
    for channel, expected in method.windows(model):
        shown = [(run.trace, peak) for run in runs for peak in _called(expected, channel, run)]
        traces = [(trace, peak) for trace, peak in shown if trace is not None]
        if traces:
            trace, peak = min(traces, key=lambda each: abs(each[1].area))
            charts.append(_chart(channel, expected, trace, peak))
    return charts


def _called(expected: Expected, channel: str, run: NamedTrace) -> list[Peak]:
    return [peak for peak in run.peaks if peak.name == expected.name and run.channel == channel]


def _chart(channel: str, expected: Expected, trace: Chromatogram, peak: Peak) -> Chart:
    reach_s = WINDOWS_DRAWN * expected.window_s
    first_s, last_s = (
        min(expected.rt_s, peak.rt_s) - reach_s,
        max(expected.rt_s, peak.rt_s) + reach_s,
    )
    is_drawn = (first_s <= trace.time_s) & (trace.time_s <= last_s)
    time_s, signal = trace.time_s[is_drawn], trace.signal[is_drawn]
    top = float(np.interp(peak.rt_s, trace.time_s, trace.signal))
    corners = np.array(peak.baseline).reshape(-1, 2)
    levels = Axis.around("Signal", [top, float(signal.min(initial=top)), *corners[:, 1]])

    chart = Chart(_title(channel, expected), Axis("Time, s", first_s, last_s), levels)
    chart.shade(expected.rt_s - expected.window_s, expected.rt_s + expected.window_s)
    chart.line(time_s, signal, BLUE)
    if corners.size:
        under_s = time_s[(corners[0, 0] <= time_s) & (time_s <= corners[-1, 0])]
        chart.line(under_s, np.interp(under_s, corners[:, 0], corners[:, 1]), RED, dashed=True)
    return chart


def _title(channel: str, expected: Expected) -> str:
    title = f"{channel} {expected.name}: {expected.rt_s:.1f} ± {expected.window_s:.1f} s".strip()
    if expected.widths_s:
        title += ", {:.2f} to {:.2f} s wide".format(*expected.widths_s)
    return title
