"""A general PLS model of any property. No standard method stands behind it."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace as replace_job
from functools import partial

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from edge.methods.contract import Assessment, Fit, FitReport, Method
from edge.methods.infrared.pls_settings import (
    MOST_DECIMALS,
    MOST_VARIABLES,
    Pretreatment,
    Settings,
    check_decimals,
    parse_regions,
)
from edge.methods.infrared.range_model import (
    Estimate,
    FitJob,
    RangeModel,
    apply_range,
    design_of,
    error_by_variables,
    fit_range,
    held_out_of,
    require_variables,
    why_too_few,
)
from edge.methods.infrared.replicates import combine
from edge.methods.infrared.window import Window, fit_window, spectrum_of, standards_matrix
from edge.model.arrays import Floats
from edge.model.errors import FitError
from edge.model.measurements import Region, Sample, Spectrum, Standard
from edge.model.progress import Progress
from edge.model.quantities import Columns, Quantity
from edge.model.results import Note, Reason, Value, suspect
from edge.quality.f_distribution import f_critical
from edge.quality.rounding import decimals_for, report_text
from edge.quality.signal_faults import (
    COARSEST_STEP_CM1,
    SATURATED_ABSORBANCE,
    SignalLimits,
    fit_signal_limits,
    signal_fault,
)
from edge.spectroscopy.regression import fit_pls
from edge.spectroscopy.resample import widest_step_cm1

CONFIDENCE = 0.95
# In cross-validated errors: the uncertainty, how far replicates may differ, and how far past the
# last standard a result may lie.
COVERAGE_FACTOR, REPEATABILITY_FACTOR, RANGE_MARGIN = 2.0, 2.8, 3.0
# However well a model fits, a difference under this share of its range is no sign of trouble.
NEGLIGIBLE_SHARE = 0.01
# If this share of the standards have a twin of the same value, the twins are replicates.
DESIGNED_SET_SHARE = 0.75
STANDARDS_PER_VARIABLE = 6
# A sample may have this much wider steps than the model's own points.
STEP_ALLOWANCE = 2.1
NEAR_INFRARED_STEP_SHARE = 0.002
WIDEST_STEP_IN_A_REGION_CM1 = 60.0

UNTESTED = suspect(
    "coverage-not-tested",
    "This model was made elsewhere, so its coverage of the sample was not tested. "
    "Use the result only for a product that the model is known to suit.",
)


class Fitted(Struct, frozen=True, tag="fitted"):
    model: RangeModel
    cross_validated_error: float


class Imported(Struct, frozen=True, eq=False, tag="imported"):
    coefficients: Floats
    intercept: float


class Model(Struct, frozen=True):
    property: str
    unit: str
    decimals: int
    window: Window
    limits: SignalLimits
    pretreatment: Pretreatment
    predictor: Fitted | Imported


def fit(standards: Sequence[Standard], settings: Settings, progress: Progress) -> Fit[Model]:
    ((name, first),) = standards[0].known.items()
    known = [standard.known[name].value for standard in standards]
    keys, grouping = _replicate_keys(standards, known)
    if lack := why_too_few(known, keys, settings.variables or 1):
        raise FitError(f"There are too few standards: the model has {lack}. Add standards.")

    window = _fit_window(standards, settings)
    absorbances = standards_matrix(window, standards)
    pretreatment = Pretreatment(settings.snv, settings.derivative, settings.window)
    design = design_of(pretreatment.apply(window, absorbances), known, keys)
    most = min(MOST_VARIABLES, design.most_variables())
    survey = FitJob(
        name="PLS",
        analyte=name,
        unit=first.unit if settings.unit is None else settings.unit,
        standard_names=[standard.name for standard in standards],
        design=design,
        fitter=partial(fit_pls, variables=most),
        variables=most,
        tolerance=np.full(len(known), NEGLIGIBLE_SHARE * np.ptp(known)),
        regions=window.regions,
    )
    errors = error_by_variables(design, held_out_of(survey, progress))
    variables = settings.variables or fewest_adequate_variables(errors, len(set(keys)))
    job = replace_job(survey, fitter=partial(fit_pls, variables=variables), variables=variables)
    range_model, report = fit_range(job, progress)
    require_variables(range_model, variables)

    error = report.cross_validated_error
    decimals = _decimals_for(error) if settings.decimals is None else settings.decimals
    limits = fit_signal_limits(absorbances)
    model = Model(
        name, job.unit, decimals, window, limits, pretreatment, Fitted(range_model, error)
    )
    notes = (grouping, *_choice_notes(model, settings, errors))
    report = replace(report, error_by_variables=errors)
    return Fit(model, FitReport((report,), _shortfalls(design.known, error, variables), notes))


def fewest_adequate_variables(errors: Sequence[float], groups: int) -> int:
    """The fewest variables whose error an F test cannot tell from the lowest error."""
    limit = min(errors) * math.sqrt(f_critical(CONFIDENCE, groups, groups))
    return next(count for count, error in enumerate(errors, start=1) if error <= limit)


def _replicate_keys(
    standards: Sequence[Standard], known: Sequence[float]
) -> tuple[list[Hashable], Note]:
    """Among field samples, two with the same octane number are still two fuels."""
    by_value = [(value, s.base_fuel) for value, s in zip(known, standards, strict=True)]
    by_name = [standard.material or row for row, standard in enumerate(standards)]
    twins = sum(count for count in Counter(by_value).values() if count > 1)
    if len(set(by_name)) < len(by_name):
        return list(by_name), Note("replicates", "Rows with one sample name are replicates.")
    if twins >= DESIGNED_SET_SHARE * len(standards):
        return list(by_value), Note("replicates", "Rows with one known value are replicates.")
    message = "Each row is a sample of its own. Give replicates one name in a `sample` column."
    return list(by_name), Note("replicates", message)


def _fit_window(standards: Sequence[Standard], settings: Settings) -> Window:
    spans = [spectrum_of(standard.name, standard.measurement).span for standard in standards]
    shared = Region(max(span.low_cm1 for span in spans), min(span.high_cm1 for span in spans))
    regions = parse_regions(settings.regions) if settings.regions else [shared]
    return _allowing_its_own_steps(fit_window(standards, regions))


def _allowing_its_own_steps(window: Window) -> Window:
    """A near-infrared instrument's points lie much further apart than a mid-infrared one's."""
    grid = Spectrum(window.grid_cm1, window.grid_cm1)
    widest = max(widest_step_cm1(grid, region) for region in window.regions)
    usual = NEAR_INFRARED_STEP_SHARE * float(window.grid_cm1[-1])
    return replace(window, coarsest_step_cm1=max(COARSEST_STEP_CM1, STEP_ALLOWANCE * widest, usual))


def _decimals_for(error: float) -> int:
    """Enough to give the uncertainty two figures."""
    uncertainty = max(COVERAGE_FACTOR * error, 10.0**-MOST_DECIMALS)
    return min(max(decimals_for(uncertainty), 0), MOST_DECIMALS)


def _choice_notes(model: Model, settings: Settings, errors: Sequence[float]) -> list[Note]:
    curve = ", ".join(f"{count}: {error:.3g}" for count, error in enumerate(errors[:10], start=1))
    how = "as asked" if settings.variables else "the fewest not significantly worse than the best"
    regions = ", ".join(map(str, model.window.regions))
    return [
        Note("latent-variables", f"The number of variables is {how}. Error by number: {curve}."),
        Note("pretreatment", f"Regions: {regions}. Pretreatment: {model.pretreatment}."),
    ]


def _shortfalls(known: Floats, error: float, variables: int) -> tuple[Note, ...]:
    shortfalls = []
    wanted = STANDARDS_PER_VARIABLE * (variables + 1)
    if known.size < wanted:
        message = f"{known.size} standards are few for {variables} variable(s): aim for {wanted}."
        shortfalls.append(Note("few-standards", message))
    if error > known.std() / 2:
        message = (
            f"The model predicts poorly: its error ({error:.3g}) is over half the spread of the "
            f"known values ({known.std():.3g}). Check them, or try other regions."
        )
        shortfalls.append(Note("weak-model", message))
    return tuple(shortfalls)


def imported_model(
    grid_cm1: Floats, predictor: Imported, *, name: str, unit: str, decimals: int, snv: bool
) -> Fit[Model]:
    """Wrap a model made elsewhere: value = intercept + sum(coefficient x absorbance)."""
    check_decimals(decimals)
    breaks = np.flatnonzero(np.diff(grid_cm1) > _widest_usual_step(grid_cm1)) + 1
    regions = tuple(Region(float(run[0]), float(run[-1])) for run in np.split(grid_cm1, breaks))
    window = _allowing_its_own_steps(Window(grid_cm1, regions))
    limits = SignalLimits(SATURATED_ABSORBANCE, least_contrast=0.0)
    model = Model(name, unit, decimals, window, limits, Pretreatment(snv), predictor)
    message = (
        "The model came without its standards: every result says that coverage was not tested."
    )
    return Fit(model, FitReport((), (Note(UNTESTED.code, message),)))


def made_up_sample(model: Model) -> Sample:
    """For the check case of a model that came without standards."""
    grid_cm1 = model.window.grid_cm1
    absorbance = 0.5 + 0.4 * np.sin(np.arange(grid_cm1.size))
    return Sample("made-up spectrum", (Spectrum(grid_cm1, absorbance),), simulated=True)


def _widest_usual_step(grid_cm1: Floats) -> float:
    usual = float(np.median(np.diff(grid_cm1))) if grid_cm1.size > 1 else 0.0
    return min(4 * usual, WIDEST_STEP_IN_A_REGION_CM1)


def evaluate(model: Model, sample: Sample) -> Assessment:
    error = model.predictor.cross_validated_error if isinstance(model.predictor, Fitted) else None
    spectra = [spectrum_of(sample.name, measurement) for measurement in sample.measurements]
    estimates = [_estimate(model, spectrum) for spectrum in spectra]
    estimate = combine(estimates, None if error is None else lambda _: REPEATABILITY_FACTOR * error)

    value = Value.withheld(model.property, model.unit)
    if estimate.value is not None:
        uncertainty = None if error is None else COVERAGE_FACTOR * error
        text = report_text(estimate.value, model.decimals)
        value = Value(model.property, estimate.value, model.unit, uncertainty, text)
    return Assessment([value], estimate.reasons, (), estimate.diagnostics)


def _estimate(model: Model, spectrum: Spectrum) -> Estimate:
    absorbance = model.window.view(spectrum)
    if isinstance(absorbance, Reason):
        return Estimate.refused(absorbance)
    if fault := signal_fault(absorbance, model.limits):
        return Estimate.refused(fault)
    x = model.pretreatment.apply(model.window, absorbance)

    predictor = model.predictor
    if isinstance(predictor, Imported):
        return Estimate(predictor.intercept + float(x @ predictor.coefficients), [UNTESTED])
    span = predictor.model.highest - predictor.model.lowest
    margin = max(RANGE_MARGIN * predictor.cross_validated_error, NEGLIGIBLE_SHARE * span)
    return apply_range(predictor.model, x, lambda _edge: margin)


METHOD = Method(
    name="pls",
    title="Any property from an infrared spectrum, by partial least squares",
    settings_type=Settings,
    model_type=Model,
    columns=lambda settings: Columns((Quantity(settings.property),) if settings.property else ()),
    fit=fit,
    evaluate=evaluate,
)
