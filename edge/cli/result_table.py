"""Results, as text."""

from collections.abc import Sequence

from edge.cli.output import say, say_list, say_table
from edge.model.results import ASSUMED, Result


def say_results(results: Sequence[Result]) -> None:
    say(f"Calibration {results[0].calibration}")
    say()
    rows = [("sample", "analyte", "result", "unit", "validity", "")]
    for result in results:
        label = "SIMULATED" if result.simulated else ""
        about = (result.sample, result.validity.value, label)
        for value in result.values:
            rows.append((about[0], value.name, value.in_full or "-", value.unit, *about[1:]))
            about = ("", result.validity.value, "")
    say_table(rows, "<<><<<")
    for result in results:
        remarks = [reason.message for reason in result.reasons]
        remarks += [note.message for note in result.notes if note.code != ASSUMED]
        say_list(f"{result.sample} is {result.validity}", remarks)
    notes = (note for result in results for note in result.notes)
    say_list("Assumed while reading", dict.fromkeys(n.message for n in notes if n.code == ASSUMED))
