"""A calibration's fit as one HTML page that needs nothing else."""

from collections.abc import Sequence

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from edge.calibration.calibration import Calibration
from edge.methods.contract import ModelReport
from edge.methods.infrared.window import spectrum_of
from edge.methods.registry import METHODS
from edge.model.arrays import Floats
from edge.model.measurements import FILTERS_CM1, FilterReading, Region, Standard
from edge.reports.chart import BLUE, RED, Axis, Chart
from edge.reports.learnt_peaks import learnt_peaks
from edge.spectroscopy.resample import inside

MOST_SPECTRA_DRAWN = 40
# The share of the regions' own span that is drawn on each side of them.
CONTEXT_SHARE = 0.25


def calibration_report(
    calibration: Calibration, standards: Sequence[Standard], assumed: Sequence[str]
) -> str:
    environment = Environment(
        loader=PackageLoader("edge.reports"), autoescape=True, undefined=StrictUndefined
    )
    content = calibration.content
    return environment.get_template("calibration.html").render(
        id=calibration.id,
        content=content,
        title=METHODS[content.method].title,
        assumed=assumed,
        learnt=learnt_peaks(calibration, standards),
        sections=[(model, _charts(model, standards)) for model in content.report.models],
    )


def _charts(model: ModelReport, standards: Sequence[Standard]) -> list[Chart]:
    charts = [_found_against_known(model), _residuals(model)]
    if model.error_by_variables:
        charts.append(_error_against_variables(model))
    if model.regions:
        charts.append(_spectra(model, standards))
    return charts


def _with_unit(title: str, model: ModelReport) -> str:
    return f"{title}, {model.unit}" if model.unit else title


def _found_against_known(model: ModelReport) -> Chart:
    values = [value for s in model.standards for value in (s.known, s.held_out)]
    x, y = (Axis.around(_with_unit(title, model), values) for title in ("Known", "Found"))
    chart = Chart("Found against known, each group left out", x, y)
    ends = np.array([x.start, x.end])
    chart.line(ends, ends, dashed=True)
    for standard in model.standards:
        chart.point(standard.known, standard.held_out, standard.name, flagged=bool(standard.doubt))
    return chart


def _residuals(model: ModelReport) -> Chart:
    errors = [standard.held_out - standard.known for standard in model.standards]
    widest = max(map(abs, errors))
    x = Axis.around(_with_unit("Known", model), [standard.known for standard in model.standards])
    y = Axis.around(_with_unit("Found - known", model), [-widest, widest])
    chart = Chart("Residuals, each group left out", x, y)
    chart.line(np.array([x.start, x.end]), np.zeros(2), dashed=True)
    for standard, error in zip(model.standards, errors, strict=True):
        chart.point(standard.known, error, standard.name, flagged=bool(standard.doubt))
    return chart


def _error_against_variables(model: ModelReport) -> Chart:
    errors = np.array(model.error_by_variables)
    x = Axis("Latent variables", 0.5, errors.size + 0.5, whole_numbers=True)
    y = Axis(_with_unit("RMSECV", model), 0, 1.15 * float(errors.max()) or 1.0)
    chart = Chart(f"Error against variables ({model.variables} used)", x, y)
    chart.line(np.full(2, float(model.variables)), np.array([y.start, y.end]), dashed=True)
    chart.line(np.arange(1.0, errors.size + 1), errors, BLUE)
    for count, error in enumerate(model.error_by_variables, start=1):
        chart.point(count, error, f"{count}: {error:.4g}")
    return chart


def _spectra(model: ModelReport, standards: Sequence[Standard]) -> Chart:
    fits = {standard.name: standard for standard in model.standards}
    members = sorted((s for s in standards if s.name in fits), key=lambda s: fits[s.name].known)
    stride = -(-len(members) // MOST_SPECTRA_DRAWN)
    drawn = [s for n, s in enumerate(members) if n % stride == 0 or fits[s.name].doubt]
    low, high = min(r.low_cm1 for r in model.regions), max(r.high_cm1 for r in model.regions)
    context = max(CONTEXT_SHARE * (high - low), 100)
    curves = [_points(standard, low - context, high + context) for standard in drawn]

    axis = np.concatenate([x for x, _ in curves] + [np.array([low, high])])
    chart = Chart(
        f"{len(drawn)} of {len(members)} standards' spectra, with the model's regions shaded",
        Axis("Wavenumber, cm-1", float(axis.max()), float(axis.min())),
        Axis.around("Absorbance", np.concatenate([y for _, y in curves])),
        width=1040,
    )
    for region in model.regions:
        chart.shade(*region)
    for standard, (x, y) in zip(drawn, curves, strict=True):
        doubtful = bool(fits[standard.name].doubt)
        if isinstance(standard.measurement, FilterReading):
            for position, absorbance in zip(x, y, strict=True):
                chart.point(position, absorbance, standard.name, flagged=doubtful)
        else:
            chart.line(x, y, RED if doubtful else BLUE + "80", dashed=doubtful)
    return chart


def _points(standard: Standard, low_cm1: float, high_cm1: float) -> tuple[Floats, Floats]:
    measurement = standard.measurement
    if isinstance(measurement, FilterReading):
        return np.array(FILTERS_CM1), measurement.absorbance
    measurement = spectrum_of(standard.name, measurement)
    span = inside(measurement.wavenumber_cm1, Region(low_cm1, high_cm1))
    return measurement.wavenumber_cm1[span], measurement.absorbance[span]
