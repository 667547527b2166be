"""A fitted method: making one from standards, and applying it to a sample."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from edge.methods.contract import Fit, FitReport, Method
from edge.methods.registry import METHODS
from edge.model.arrays import to_data
from edge.model.measurements import Sample, Standard
from edge.model.progress import Progress, no_progress
from edge.model.results import Note, Reason, Result, Validity, Value, suspect, validity_of

ID_DIGITS = 12

Settings = TypeVar("Settings")


class Content(Struct, frozen=True, kw_only=True):
    """Everything that a calibration says. `model` is of its method's `model_type`."""

    method: str
    revision: int = 1
    revises: str | None = None
    created: str
    software: str
    simulated: bool
    model: Any
    report: FitReport


@dataclass(frozen=True)
class Calibration:
    """Content, and the digest that names it."""

    content: Content
    sha256: str

    @classmethod
    def of(cls, content: Content) -> "Calibration":
        return cls(content, digest(to_data(content)))

    @classmethod
    def of_fit(cls, method: str, fit: Fit[Any], *, simulated: bool) -> "Calibration":
        content = Content(
            method=method,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            software=f"rackside {version('rackside')}",
            simulated=simulated,
            model=fit.model,
            report=fit.report,
        )
        return cls.of(content)

    def revised(self, model: Any, why: Note) -> "Calibration":
        """The next revision: the same standards and report, with a changed model."""
        old = self.content
        report = replace(old.report, notes=(*old.report.notes, why))
        fresh = self.of_fit(old.method, Fit(model, report), simulated=old.simulated).content
        return self.of(replace(fresh, revision=old.revision + 1, revises=self.id))

    @property
    def id(self) -> str:
        return f"{self.content.method}-{self.sha256[:ID_DIGITS]}"

    def overdue(self, now: datetime) -> Reason | None:
        days = METHODS[self.content.method].recalibrate_days
        if callable(days):
            days = days(self.content.model)
        if days is None or now - datetime.fromisoformat(self.content.created) <= timedelta(days):
            return None
        message = (
            f"The calibration was made on {self.content.created[:10]}, and the method asks for a "
            f"new one every {days} days. Recalibrate."
        )
        return suspect("calibration-overdue", message)

    def analyze(self, sample: Sample, more_reasons: Sequence[Reason] = ()) -> Result:
        """Apply the method. This is the one place where an invalid result loses its numbers."""
        content = self.content
        assessment = METHODS[content.method].evaluate(content.model, sample)
        reasons = list(dict.fromkeys([*assessment.reasons, *more_reasons]))
        validity = validity_of(reasons)
        values, notes = tuple(assessment.values), (*assessment.notes, *self._standing_notes())
        if validity is Validity.INVALID:
            values, notes = tuple(Value.withheld(value.name, value.unit) for value in values), ()
        worst_first = sorted(reasons, key=lambda r: r.severity is not Validity.INVALID)
        return Result(
            sample=sample.name,
            method=content.method,
            calibration=self.id,
            validity=validity,
            reasons=tuple(worst_first),
            values=values,
            notes=notes,
            diagnostics=tuple(assessment.diagnostics),
            simulated=sample.simulated or content.simulated,
        )

    def _standing_notes(self) -> list[Note]:
        if not self.content.report.doubts():
            return []
        message = "This calibration holds standards that look wrong. Have the lab review it."
        return [Note("doubtful-standards", message)]


def calibrate(
    method: Method[Settings, Any],
    standards: Sequence[Standard],
    settings: Settings,
    progress: Progress = no_progress,
) -> Calibration:
    fit = method.fit(standards, settings, progress)
    simulated = any(standard.simulated for standard in standards)
    return Calibration.of_fit(method.name, fit, simulated=simulated)


def digest(content_data: object) -> str:
    """SHA-256 of one fixed spelling, so that indenting a file does not change its identity."""
    spelling = json.dumps(content_data, sort_keys=True, separators=(",", ":"), allow_nan=False)
    return hashlib.sha256(spelling.encode("ascii")).hexdigest()
