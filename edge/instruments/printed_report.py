"""Making a sample of the lines that an analyzer has printed."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from msgspec import Struct

from edge.model.chromatograms import Peak, PeakTable, Run
from edge.model.detectors import detector_of
from edge.model.errors import InputError
from edge.model.measurements import FILTERS_CM1, Conditions, FilterReading, Measurement, Sample
from edge.model.quantities import key_of
from edge.model.results import Finished, Reason, Value, invalid, suspect
from edge.readers.options import DecimalMark

Gives = Literal["absorbances", "peaks", "values"]
Fields = dict[str, str]

ABOUT = ("sample", "stream", "temperature_c")
FILTER_GROUPS = tuple(f"a{centre:.0f}" for centre in FILTERS_CM1)
MOST_NAME = 100
NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")


class Expected(Struct, frozen=True, forbid_unknown_fields=True):
    """A finished value: its unit, and the range in which the analyzer is to be believed."""

    unit: str
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class Report:
    sample: Sample
    stream: str
    reasons: tuple[Reason, ...]


@dataclass(frozen=True)
class Layout:
    """Each line must match one of the patterns in full, so that a garbled one is not skipped."""

    gives: Gives
    patterns: Sequence[re.Pattern[str]]
    fault: re.Pattern[str] | None
    decimal: DecimalMark
    values: dict[str, Expected]

    def __post_init__(self) -> None:
        groups = {name for pattern in self.patterns for name in pattern.groupindex}
        needed = {
            "absorbances": [set(FILTER_GROUPS), {"wavenumber", "absorbance"}],
            "peaks": [{"area", "name"}, {"area", "rt_s"}, {"area", "rt_min"}],
            "values": [set(self.values), {"name", "value"}],
        }[self.gives]
        if self.gives == "values" and not self.values:
            raise ValueError("finished values need their units, under `[instrument.values]`")
        if not any(each <= groups for each in needed):
            choices = ", or ".join(" and ".join(sorted(each)) for each in needed)
            raise ValueError(f"the `patterns` need the groups {choices}")
        if unknown := groups - {*ABOUT, "channel"}.union(*needed):
            raise ValueError(
                f"the `patterns` have groups with no use: {', '.join(sorted(unknown))}"
            )

    def read(self, lines: Sequence[str]) -> Report:
        """Raises `InputError`."""
        faults = [line for line in lines if self.fault and self.fault.search(line)]
        rows = [self._fields(line) for line in lines if line not in faults]
        about = {name: row[name] for row in rows for name in ABOUT if name in row}
        reasons = [
            invalid("analyzer-fault", f"The analyzer says {line!r}. Check it.") for line in faults
        ]
        if faults:
            return Report(Sample(_name(about), ()), about.get("stream", ""), tuple(reasons))
        measurement = self._measurement(rows)
        if isinstance(measurement, Finished):
            reasons += self._out_of_range(measurement)
        temperature_c = self._number(about["temperature_c"]) if "temperature_c" in about else None
        sample = Sample(_name(about), (measurement,), Conditions(temperature_c=temperature_c))
        return Report(sample, about.get("stream", ""), tuple(reasons))

    def _fields(self, line: str) -> Fields:
        for pattern in self.patterns:
            if match := pattern.fullmatch(line):
                return {name: text.strip() for name, text in match.groupdict().items() if text}
        raise InputError(f"The line {line[:80]!r} fits no pattern. Check the cable and `patterns`.")

    def _number(self, text: str) -> float:
        is_comma = self.decimal == "comma"
        plain = text.translate(str.maketrans(",.", ".,")) if is_comma else text
        if not NUMBER.fullmatch(plain):
            raise InputError(f"{text[:40]!r} is not a number with a decimal {self.decimal}.")
        return float(plain)

    def _measurement(self, rows: Sequence[Fields]) -> Measurement:
        if self.gives == "peaks":
            return self._peaks([row for row in rows if "area" in row])
        if self.gives == "absorbances":
            pairs = [
                (f"a{self._number(row['wavenumber']):.0f}", row.get("absorbance", ""))
                for row in rows
                if "wavenumber" in row
            ]
            texts = _one_each(FILTER_GROUPS, rows, pairs)
            return FilterReading(np.array([self._number(text) for text in texts]))
        pairs = [(row["name"], row.get("value", "")) for row in rows if "name" in row]
        texts = _one_each(list(self.values), rows, pairs)
        return Finished(
            tuple(
                Value(name, self._number(text), expected.unit, None, text.replace(",", "."))
                for (name, expected), text in zip(self.values.items(), texts, strict=True)
            )
        )

    def _peaks(self, rows: Sequence[Fields]) -> PeakTable | Run:
        channels: dict[str, list[Peak]] = {}
        for row in rows:
            rt_s = self._number(row["rt_s"]) if "rt_s" in row else math.nan
            if "rt_min" in row:
                rt_s = 60 * self._number(row["rt_min"])
            label = row.get("channel", "")
            detector = detector_of(label) if label else ""
            if detector is None:
                raise InputError(f"The channel {label!r} is none of TCD, FID, FPD, A, B or C.")
            peak = Peak(rt_s, self._number(row["area"]), name=row.get("name", ""))
            channels.setdefault(detector, []).append(peak)
        tables = [PeakTable(tuple(sorted(p, key=lambda p: p.rt_s)), c) for c, p in channels.items()]
        return Run(tuple(tables)) if len(tables) > 1 else next(iter(tables), PeakTable(()))

    def _out_of_range(self, finished: Finished) -> list[Reason]:
        return [
            suspect("outside-range", f"{each.name} is outside the analyzer's range. Confirm it.")
            for each, expected in zip(finished.values, self.values.values(), strict=True)
            if each.value is not None and not expected.low <= each.value <= expected.high
        ]


def _name(about: Fields) -> str:
    return "".join(filter(str.isprintable, about.get("sample", "")))[:MOST_NAME]


def _one_each(
    names: Sequence[str], rows: Sequence[Fields], pairs: Sequence[tuple[str, str]]
) -> list[str]:
    """The text for each name, from a group of that name or from a row that names it."""
    pairs = [*pairs, *((name, row[name]) for row in rows for name in names if name in row)]
    texts = []
    for name in names:
        found = [text for label, text in pairs if key_of(label) == key_of(name)]
        if len(found) != 1:
            raise InputError(f"The report gives {name} {len(found)} times. Check the cable.")
        texts += found
    return texts
