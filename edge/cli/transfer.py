"""`rackside transfer`."""

from pathlib import Path
from typing import Any

import click

from edge.calibration.file import load_calibration, save_calibration
from edge.cli.flags import FILE, OUTPUT, flags_for, from_flags
from edge.cli.output import say
from edge.cli.targets import check_target
from edge.methods.infrared import d7806_ftir
from edge.model.errors import CalibrationError, InputError, RacksideError
from edge.readers.options import ReadOptions
from edge.readers.samples import read_spectrum


@click.command(params=[OUTPUT, *flags_for(ReadOptions)])
@click.argument("calibration_file", metavar="CALIBRATION", type=FILE)
@click.option("--cyclohexane", type=FILE, required=True, help="The new cell's spectrum of it.")
def transfer(calibration_file: Path, cyclohexane: Path, output: Path, **flags: Any) -> None:
    """Move a d7806-ftir calibration to a new cell, as its next revision."""
    check_target(output, "calibration")
    old = load_calibration(calibration_file)
    if output.exists() and output.samefile(calibration_file):
        raise InputError(f"{output} stands behind earlier results. Give -o another name.")
    if not isinstance(old.content.model, d7806_ftir.Model):
        raise CalibrationError(
            f"{calibration_file} is a {old.content.method} calibration, and only d7806-ftir ones "
            "can move to a new cell. Calibrate again with the new cell."
        )
    spectrum = read_spectrum(cyclohexane, from_flags(ReadOptions, flags))
    try:
        model, note = d7806_ftir.transfer(old.content.model, spectrum)
    except RacksideError as error:
        culprit = calibration_file if isinstance(error, CalibrationError) else cyclohexane
        raise error.about(culprit) from error
    new = old.revised(model, note)
    save_calibration(new, output)
    say(note.message)
    say(f"Wrote {output} ({new.id}), revision {new.content.revision}.")
