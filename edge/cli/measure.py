"""`rackside measure`: asking the running station, through its API on loopback."""

import time
from pathlib import Path
from typing import Any

import click

from edge.cli.data_folder import DATA, opened, running_at, user_at_terminal
from edge.cli.flags import NUMBER
from edge.cli.output import ANSWER_IS_NO, DONE, say, say_json
from edge.cli.result_table import say_results
from edge.cli.station_client import ask
from edge.model.checks import Verdict
from edge.model.errors import NotReadyError
from edge.model.results import StoredResult, Validity
from edge.store.store import Store

POLL_S = 0.1


@click.command(params=[DATA])
@click.argument("sample", default="")
@click.option("--stream", default="")
@click.option("--product", default="", help="Whose limits apply.  [default: the stream's]")
@click.option("--tank", default="")
@click.option("--truck", default="")
@click.option("--ticket", default="")
@click.option("--material", default="", help="Run this QC material or calibration mixture.")
@click.option("--known", type=NUMBER, help="Run a standard of this value, for the open series.")
@click.option("--base-fuel", default="", help="Of that standard.")
@click.option("--json", "as_json", is_flag=True, help="Print the result.")
def measure(data: Path, as_json: bool, **request: Any) -> int:
    """Have the running station measure a sample, and wait for the result.

    The exit status is 1 if it is invalid, fails its limits, or is a QC run that has not passed.
    """
    address = running_at(data)
    if address is None:
        raise NotReadyError(f"No station is running on {data}. Start it with `rackside serve`.")
    with opened(data) as records:
        store, by = records.store, user_at_terminal()
        before = (store.results.last_seq(), store.checks.last_seq())
        status = ask(address, "measure", request, by)
        while (result := _result_by(store, before, by)) is None and status["measuring"]:
            time.sleep(POLL_S)
            status = ask(address, "status")
    if result is None:
        raise NotReadyError(status["problem"] or "The measurement was cancelled. Start it again.")
    show = say_json if as_json else _say_result
    show(result)
    has_failed = result.verdict is Verdict.FAIL or (result.check and result.check.passed is False)
    return ANSWER_IS_NO if has_failed or result.validity is Validity.INVALID else DONE


def _result_by(store: Store, before: tuple[int, int], by: str) -> StoredResult | None:
    since = [*store.results.after(before[0], 100), *store.checks.after(before[1], 100)]
    return next((each for each in since if each.operator == by and each.revises is None), None)


def _say_result(result: StoredResult) -> None:
    say_results([result])
    if result.verdict:
        say(f"Against the limits of {result.product}: {result.verdict}.")
    if result.check and result.check.passed is not None:
        say(f"The QC run has {'passed' if result.check.passed else 'NOT passed'}.")
