"""`rackside analyze`."""

import dataclasses
from collections.abc import Sequence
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
    say,
    say_json,
    say_list,
    say_table,
)
from edge.methods.registry import METHODS
from edge.model.errors import InputError, RacksideError
from edge.model.measurements import Conditions, Sample
from edge.model.results import Note, Result, Validity
from edge.readers.options import ReadOptions
from edge.readers.samples import Reading, read_samples

ASSUMED = "assumed"


@click.command(params=[*flags_for(Conditions), *flags_for(ReadOptions)])
@click.argument("calibration_file", metavar="CALIBRATION", type=FILE)
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON result on each line.")
@click.option("--replicates", is_flag=True, help="Take the files as repeats of one sample.")
def analyze(
    calibration_file: Path,
    files: Sequence[Path],
    as_json: bool,
    replicates: bool,
    **flags: Any,
) -> int:
    """Apply a calibration to measurements, and judge each result.

    The exit status is 1 if any result is invalid, and 2 if any file could not be analyzed.
    """
    calibration = load_calibration(calibration_file)
    options = from_flags(ReadOptions, flags)
    conditions = from_flags(Conditions, flags)
    _check_conditions_apply(calibration, conditions)

    results: list[Result] = []
    status = DONE
    for paths in [files] if replicates else [[path] for path in files]:
        try:
            readings = [reading for path in paths for reading in read_samples(path, options)]
            samples = [readings] if replicates else [[reading] for reading in readings]
            results += [_result(calibration, paths, sample, conditions) for sample in samples]
        except RacksideError as error:
            complain(str(error))
            status = COULD_NOT

    if as_json:
        for result in results:
            say_json(result)
    elif results:
        _say_results(results)
    any_invalid = any(result.validity is Validity.INVALID for result in results)
    return max(status, ANSWER_IS_NO if any_invalid else DONE)


def _given(conditions: Conditions) -> dict[str, Any]:
    return {name: value for name, value in vars(conditions).items() if value is not None}


def _check_conditions_apply(calibration: Calibration, conditions: Conditions) -> None:
    """A correction that is asked for must never be dropped in silence."""
    method = METHODS[calibration.content.method]
    for name in _given(conditions).keys() - method.conditions:
        raise InputError(
            f"The {method.name} method has no use for {flag_name(name)}. Leave it out."
        )


def _result(
    calibration: Calibration,
    paths: Sequence[Path],
    readings: Sequence[Reading],
    conditions: Conditions,
) -> Result:
    """The result of one sample, which carries what the reader assumed."""
    try:
        result = calibration.analyze(_as_one_sample(readings, conditions))
    except InputError as error:
        raise error.about(", ".join(map(str, paths))) from error
    assumed = dict.fromkeys(text for reading in readings for text in reading.assumed)
    return replace(result, notes=(*result.notes, *(Note(ASSUMED, text) for text in assumed)))


def _as_one_sample(readings: Sequence[Reading], stated: Conditions) -> Sample:
    """What the flags state overrides what the files say."""
    samples = [reading.sample for reading in readings]
    from_files = {sample.conditions for sample in samples}
    conditions = {dataclasses.replace(each, **_given(stated)) for each in from_files}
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
    )


def _say_results(results: Sequence[Result]) -> None:
    say(f"Calibration {results[0].calibration}")
    say()
    rows = [("sample", "analyte", "result", "+-", "unit", "validity", "")]
    rows += [
        (
            result.sample,
            value.name,
            value.text or "-",
            "" if value.uncertainty is None else f"{value.uncertainty:#.2g}".rstrip("."),
            value.unit,
            result.validity,
            "SIMULATED" if result.simulated else "",
        )
        for result in results
        for value in result.values
    ]
    say_table(rows, "<<>><<<")
    for result in results:
        remarks = [reason.message for reason in result.reasons]
        remarks += [note.message for note in result.notes if note.code != ASSUMED]
        say_list(f"{result.sample} is {result.validity}", remarks)
    notes = (note for result in results for note in result.notes)
    say_list("Assumed while reading", dict.fromkeys(n.message for n in notes if n.code == ASSUMED))
