"""`rackside drift`."""

from collections.abc import Sequence
from pathlib import Path

import click

from edge.calibration.file import load_calibration
from edge.cli.flags import FILE
from edge.cli.output import ANSWER_IS_NO, DONE, labelled, say, say_json, say_list, say_table
from edge.methods.condensate.drift import drifts
from edge.methods.condensate.gost_57851 import METHOD
from edge.model.errors import CalibrationError, InputError

MOST_SHOWN = 8


@click.command()
@click.argument("files", metavar="CALIBRATION...", nargs=-1, required=True, type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print one object for each factor.")
def drift(files: Sequence[Path], as_json: bool) -> int:
    """Compare a GC's gost-57851 calibrations with its first. The exit status is 1 on an alarm."""
    calibrations = {}
    for path in files:
        calibration = load_calibration(path)
        if calibration.content.method != METHOD.name:
            raise CalibrationError(
                f"{path} is a calibration of {calibration.content.method}. Give {METHOD.name}'s."
            )
        calibrations[calibration.id] = calibration.content
    if len(calibrations) < 2:
        raise InputError("One calibration shows no drift. Give the first and the later ones.")
    contents = sorted(calibrations.values(), key=lambda each: each.created)
    found = drifts([each.model for each in contents])
    alarms = [
        f"{each.component} on the {each.channel}: {each.alarm}" for each in found if each.alarm
    ]

    if as_json:
        for each in found:
            say_json(each)
    else:
        simulated = any(each.simulated for each in contents)
        say(labelled(f"Change in % since {contents[0].created[:10]}, the latest last", simulated))
        say()
        rows = [
            (d.channel, d.component, "".join(f"{c:+7.1f}" for c in d.change_pct[-MOST_SHOWN:]))
            for d in found
        ]
        say_table(rows, "<<>")
        say_list("Alarms: check the GC and the mixture", alarms)
    return ANSWER_IS_NO if alarms else DONE
