"""`rackside calibrate`: one subcommand for each method."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from edge.calibration.calibration import calibrate as fit_calibration
from edge.calibration.file import save_calibration
from edge.cli.fit_summary import say_fit
from edge.cli.flags import FILE, flags_for, from_flags
from edge.cli.output import say, say_list
from edge.methods.contract import Method
from edge.methods.registry import METHODS
from edge.model.errors import FitError, InputError
from edge.model.measurements import Standard
from edge.readers.options import ReadOptions
from edge.readers.standards import read_standards


class MethodGroup(click.Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0].lower() not in METHODS:
            ctx.fail(f"There is no method {args[0]!r}. Choose one of: {', '.join(METHODS)}.")
        return super().resolve_command(ctx, [args[0].lower(), *args[1:]])


@click.group(cls=MethodGroup, subcommand_metavar="METHOD STANDARDS -o FILE")
def calibrate() -> None:
    """Fit a method to standards, and write a calibration file.

    STANDARDS is a table with a `file` column and a column of known values.
    `rackside calibrate METHOD --help` lists a method's own options.
    """


def run_calibration(method: Method[Any, Any], standards: Path, output: Path, **flags: Any) -> None:
    _refuse_to_overwrite_data(output)
    options = from_flags(ReadOptions, flags)

    def read_more_standards(path: Path) -> tuple[Standard, ...]:
        return read_standards(path, method.columns(method.settings_type()), options).standards

    settings = from_flags(method.settings_type, flags, {tuple[Standard, ...]: read_more_standards})
    table = read_standards(standards, method.columns(settings), options)
    try:
        calibration = fit_calibration(method, table.standards, settings)
    except (FitError, InputError) as error:
        raise FitError(f"{standards}: {error}") from error
    save_calibration(calibration, output)

    say_fit(calibration)
    say_list("Assumed while reading", table.assumed)
    say()
    say(f"Wrote {output} ({calibration.id}).")


def _refuse_to_overwrite_data(output: Path) -> None:
    """A slip of the hand after -o must not cost a spectrum or the table of standards."""
    try:
        with output.open("rb") as file:
            start = file.read(200)
    except OSError:
        return
    if start.strip() and b"rackside-calibration" not in start:
        raise InputError(
            f"{output} exists and is not a calibration, so it was left alone. "
            "Give -o another name, or delete that file first."
        )


def _command_for(method: Method[Any, Any]) -> click.Command:
    parameters = [
        click.Argument(["standards"], type=FILE),
        click.Option(["-o", "--output"], type=FILE, required=True, help="The file to write."),
        *flags_for(method.settings_type),
        *flags_for(ReadOptions),
    ]
    callback = partial(run_calibration, method)
    return click.Command(
        method.name,
        callback=callback,
        params=parameters,
        help=method.title,
        short_help=method.title,
    )


for _method in METHODS.values():
    calibrate.add_command(_command_for(_method))
