"""`rackside analyze`."""

import dataclasses
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click
from msgspec.structs import replace

from edge.calibration.calibration import Calibration
from edge.calibration.file import load_calibration
from edge.cli.flags import FILE, flag_name, flags_for, from_flags
from edge.cli.output import (
    ANSWER_IS_NO,
    COULD_NOT,
    DONE,
    complain,
    say_json,
)
from edge.cli.result_table import ASSUMED, say_results
from edge.methods.registry import METHODS
from edge.model.errors import InputError, RacksideError
from edge.model.measurements import Conditions, Measurement, Sample
from edge.model.results import Note, Result, Validity
from edge.readers.options import ReadOptions
from edge.readers.samples import Reading, read_one, read_samples


@click.command(params=[*flags_for(Conditions), *flags_for(ReadOptions)])
@click.argument("calibration_file", metavar="CALIBRATION", type=FILE)
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON result on each line.")
@click.option("--replicates", is_flag=True, help="Take the files as repeats of one sample.")
@click.option("--blank", type=FILE, help="The blank run that came before, for a GC.")
def analyze(
    calibration_file: Path,
    files: Sequence[Path],
    as_json: bool,
    replicates: bool,
    blank: Path | None,
    **flags: Any,
) -> int:
    """Apply a calibration to measurements, and judge each result.

    The exit status is 1 if any result is invalid, and 2 if any file could not be analyzed.
    """
    calibration = load_calibration(calibration_file)
    method = METHODS[calibration.content.method]
    options = from_flags(ReadOptions, flags).expecting(method.signal)
    conditions = from_flags(Conditions, flags)
    # A correction that is asked for must never be dropped in silence.
    for name in sorted({*_given(conditions), *(["blank"] if blank else [])} - method.conditions):
        raise InputError(
            f"The {method.name} method has no use for {flag_name(name)}. Leave it out."
        )
    job = _Job(
        calibration, options, conditions, read_one(blank, options).measurement if blank else None
    )

    results: list[Result] = []
    status = DONE
    for paths in [files] if replicates else [[path] for path in files]:
        try:
            results += job.results(paths, as_one=replicates)
        except RacksideError as error:
            complain(str(error))
            status = COULD_NOT

    if as_json:
        for result in results:
            say_json(result)
    elif results:
        say_results(results)
    any_invalid = any(result.validity is Validity.INVALID for result in results)
    return max(status, ANSWER_IS_NO if any_invalid else DONE)


@dataclasses.dataclass(frozen=True)
class _Job:
    calibration: Calibration
    options: ReadOptions
    conditions: Conditions
    blank: Measurement | None

    def results(self, paths: Sequence[Path], *, as_one: bool) -> list[Result]:
        readings = [
            each for path in paths for each in read_samples(path, self.options, one_channel=True)
        ]
        try:
            return [
                self._result(group)
                for group in ([readings] if as_one else [[each] for each in readings])
            ]
        except InputError as error:
            raise error.about(", ".join(map(str, paths))) from error

    def _result(self, readings: Sequence[Reading]) -> Result:
        result = self.calibration.analyze(self._sample(readings))
        assumed = dict.fromkeys(text for reading in readings for text in reading.assumed)
        notes = [Note(ASSUMED, text) for text in assumed]
        # A file does not say when it was measured, so an old calibration may have been in date.
        if overdue := self.calibration.overdue(datetime.now(UTC)):
            notes.append(Note(overdue.code, overdue.message))
        return replace(result, notes=(*result.notes, *notes))

    def _sample(self, readings: Sequence[Reading]) -> Sample:
        """What the flags state overrides what the files say."""
        samples = [reading.sample for reading in readings]
        stated = _given(self.conditions)
        conditions = {dataclasses.replace(sample.conditions, **stated) for sample in samples}
        if len(conditions) > 1:
            raise InputError(
                "The replicates give different temperatures. State the one furthest from 21 C "
                "with --temperature-c."
            )
        return Sample(
            name=" + ".join(dict.fromkeys(sample.name for sample in samples)),
            measurements=tuple(reading.measurement for reading in readings),
            conditions=conditions.pop(),
            simulated=any(sample.simulated for sample in samples),
            blank=self.blank,
        )


def _given(conditions: Conditions) -> dict[str, Any]:
    return {name: value for name, value in vars(conditions).items() if value is not None}
