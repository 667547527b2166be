"""FAME standards: their ranges, and how they compare with a design."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from edge.methods.contract import ModelReport
from edge.methods.infrared.fame import UNIT, reproducibility
from edge.methods.infrared.range_model import FitJob, design_of, why_too_few
from edge.methods.infrared.volume_percent import fame_pct
from edge.model.arrays import Floats
from edge.model.errors import FitError
from edge.model.measurements import Region, Standard
from edge.model.quantities import B100_DENSITY, BLEND_DENSITY, FAME, FUEL_DENSITY, Columns
from edge.model.results import Note
from edge.quality.cross_validation import Fitter

COLUMNS = Columns(required=(FAME,), optional=(BLEND_DENSITY, B100_DENSITY, FUEL_DENSITY))
BASE_FUELS = 3
# Standards are weighed, so none hits its nominal level exactly.
LEVEL_SLACK_SHARE, LEVEL_SLACK_PCT = 0.04, 0.1


@dataclass(frozen=True)
class Range:
    """A model's range, both ends included, and the levels that the method's design asks for."""

    name: str
    lowest_pct: float
    highest_pct: float
    design_levels_pct: tuple[float, ...] = ()

    def __str__(self) -> str:
        return f"{self.name} model ({self.lowest_pct:g} to {self.highest_pct:g} %)"

    def select(self, standards: Sequence[Standard]) -> list[Standard]:
        """Values count to 0.01, so that one worked out from weighings can lie on a boundary."""
        return [
            s for s in standards if self.lowest_pct <= round(fame_pct(s), 2) <= self.highest_pct
        ]


def too_few(standards: Sequence[Standard], variables: int) -> str | None:
    return why_too_few([fame_pct(s) for s in standards], _replicate_keys(standards), variables)


def job_for(
    name: str,
    standards: Sequence[Standard],
    x: Floats,
    fitter: Fitter,
    variables: int,
    regions: tuple[Region, ...],
) -> FitJob:
    known = [fame_pct(standard) for standard in standards]
    return FitJob(
        name=name,
        analyte=FAME.name,
        unit=UNIT,
        standard_names=[standard.name for standard in standards],
        design=design_of(x, known, _replicate_keys(standards)),
        fitter=fitter,
        variables=variables,
        tolerance=np.array([reproducibility(level) for level in known]),
        regions=regions,
    )


def fittable(
    ranges: Sequence[Range], standards: Sequence[Standard], variables: int
) -> tuple[list[Range], list[Note]]:
    """The ranges that have enough standards, and a shortfall for each that has not."""
    lacks = {range_: too_few(range_.select(standards), variables) for range_ in ranges}
    if all(lacks.values()):
        fullest = max(ranges, key=lambda range_: len(range_.select(standards)))
        raise FitError(
            f"There are too few standards: the {fullest} has {lacks[fullest]}. "
            "Add standards at other levels."
        )
    shortfalls = [
        Note("model-missing", f"There is no {range_}: it has {lack}.")
        for range_, lack in lacks.items()
        if lack
    ]
    return [range_ for range_ in ranges if not lacks[range_]], shortfalls


def unused_standards(ranges: Sequence[Range], standards: Sequence[Standard]) -> list[Note]:
    used = {id(standard) for range_ in ranges for standard in range_.select(standards)}
    names = [standard.name for standard in standards if id(standard) not in used]
    if not names:
        return []
    message = f"These standards lie in no fitted model's range: {', '.join(names)}."
    return [Note("standards-unused", message)]


def design_shortfalls(ranges: Sequence[Range], standards: Sequence[Standard]) -> list[Note]:
    fuels = list(dict.fromkeys(standard.base_fuel for standard in standards))
    shortfalls = _base_fuel_shortfalls(fuels)
    for range_ in ranges:
        for fuel in fuels:
            levels = [fame_pct(s) for s in range_.select(standards) if s.base_fuel == fuel]
            missing = [
                f"{wanted:g}" for wanted in range_.design_levels_pct if _lacks(levels, wanted)
            ]
            if missing:
                where = f" in {fuel}" if fuel else ""
                message = f"The {range_} has no standard{where} at {', '.join(missing)} %."
                shortfalls.append(Note("levels-missing", message))
    return shortfalls


def error_shortfalls(reports: Sequence[ModelReport]) -> list[Note]:
    """A model whose error passes half of R cannot give results as good as the method promises."""
    shortfalls = []
    for report in reports:
        limit = reproducibility(fmean(standard.known for standard in report.standards)) / 2
        if report.cross_validated_error > limit:
            message = (
                f"The {report.name} model's cross-validated error is "
                f"{report.cross_validated_error:.2f}, and over {limit:.2f} (half of D7371's R) "
                "its results are less certain than they appear. Check the standards."
            )
            shortfalls.append(Note("error-too-high", message))
    return shortfalls


def _base_fuel_shortfalls(fuels: Sequence[str]) -> list[Note]:
    named = [fuel for fuel in fuels if fuel]
    if len(named) >= BASE_FUELS:
        return []
    has = f"{len(named)}" if named else "no `base_fuel` column to name any"
    message = (
        f"The method's design has {BASE_FUELS} base fuels, and this set has {has}. "
        "Samples in a fuel that the standards lack may be biased, or come out suspect."
    )
    return [Note("base-fuels", message)]


def _lacks(levels: Sequence[float], wanted: float) -> bool:
    # Near 100 % the levels crowd together again, so the slack follows the lesser component.
    slack = max(LEVEL_SLACK_SHARE * min(wanted, 100 - wanted), LEVEL_SLACK_PCT)
    return all(abs(level - wanted) > slack for level in levels)


def _replicate_keys(standards: Sequence[Standard]) -> list[tuple[float, str]]:
    return [(fame_pct(standard), standard.base_fuel) for standard in standards]
