"""Picking the sample's infrared spectra or chromatograms from the blocks of a vendor's file."""

import re
from pathlib import Path

import numpy as np

from edge.model.errors import InputError
from edge.readers.limits import MAX_SPECTRA, refuse_over
from edge.readers.openreadout_worker import Trace
from edge.readers.ordinate import Ordinate, ordinate_in
from edge.readers.raw_spectrum import RawCurve, check_count
from edge.readers.records import Document, Record
from edge.readers.sheet import quoted
from edge.readers.time_axis import time_unit_in

OTHER_TECHNIQUES = {
    "an NMR spectrum": re.compile(r"nmr", re.IGNORECASE),
    "a mass spectrum": re.compile(r"mass", re.IGNORECASE),
    "a Raman spectrum": re.compile(r"raman", re.IGNORECASE),
    "a fluorescence spectrum": re.compile(r"fluoresc", re.IGNORECASE),
}
OTHER_AXES = re.compile(r"hz|ppm|m/z|e?v|points?|degrees?", re.IGNORECASE)
# Values that a spectrometer can save, but that are no absorbance and cannot be turned into one.
OTHER_ORDINATES = re.compile(r"kubelka|raman|emission|phase|counts|photoacoustic", re.IGNORECASE)


def curves_in(path: Path, format_name: str, traces: list[Trace]) -> Document:
    if not traces:
        raise InputError(f"{path} is a {format_name} file with no data. Export it again.")
    if timed := [trace for trace in traces if time_unit_in(trace.x_unit) and not _technique(trace)]:
        records = [
            Record(raw, channel=trace.name) for trace in timed for raw in _curves(path, trace)
        ]
        return Document(path, format_name, records)
    best = min(map(_distance_from_absorbance, traces))
    chosen = [trace for trace in traces if _distance_from_absorbance(trace) == best]
    assumed = []
    if len(chosen) > 1 and chosen[0].role:
        # These are one sample before and after processing, the latest first.
        assumed.append(
            f"The file keeps {len(chosen)} versions of its spectrum; the first was read."
        )
        chosen = chosen[:1]
    refuse_over(MAX_SPECTRA, sum(len(trace.sweeps) for trace in chosen), "spectra", path)
    records = [Record(raw) for trace in chosen for raw in _raw_spectra(path, trace)]
    return Document(path, format_name, records, assumed)


def _distance_from_absorbance(trace: Trace) -> int:
    if _is_interferogram(trace) or OTHER_ORDINATES.search(trace.y_label):
        return 3
    if ordinate_in(trace.y_label) is Ordinate.SINGLE_BEAM:
        return 2 if trace.role in ("reference", "background") else 1
    return 0


def _is_interferogram(trace: Trace) -> bool:
    return "interferogram" in f"{trace.data_type} {trace.y_label}".casefold()


def _raw_spectra(path: Path, trace: Trace) -> list[RawCurve]:
    if what := _other_kind(trace):
        raise InputError(
            f"{path} holds {what}, not an infrared spectrum. Give the sample's infrared spectrum, "
            "as absorbance or transmittance."
        )
    return _curves(path, trace)


def _curves(path: Path, trace: Trace) -> list[RawCurve]:
    x = np.frombuffer(trace.x)
    spectra = []
    for sweep in trace.sweeps:
        y = np.frombuffer(sweep)
        check_count(path, trace.declared_points, min(x.size, y.size))
        spectra.append(RawCurve(x, y, trace.x_unit, trace.y_label))
    return spectra


def _technique(trace: Trace) -> str | None:
    named = (what for what, pattern in OTHER_TECHNIQUES.items() if pattern.search(trace.data_type))
    return next(named, None)


def _other_kind(trace: Trace) -> str | None:
    if what := _technique(trace):
        return what
    if _is_interferogram(trace):
        return "only an interferogram"
    if OTHER_AXES.fullmatch(trace.x_unit) or not trace.x or not trace.sweeps:
        return f"data on an axis in {quoted(trace.x_unit)}"
    if OTHER_ORDINATES.search(trace.y_label):
        return f"values of {quoted(trace.y_label)}"
    return None
