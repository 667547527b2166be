"""A condensate calibration's factors, as the fit's report shows them."""

from collections.abc import Sequence

import numpy as np

from edge.methods.condensate.model import Channel, Factor
from edge.methods.condensate.settings import Rules
from edge.methods.contract import ModelReport, StandardFit
from edge.model.detectors import FPD, Detector
from edge.model.quantities import MASS_PCT, MOLE_PCT
from edge.model.results import Note
from edge.quality.cross_validation import rms


def channel_report(
    detector: Detector, fitted: Sequence[tuple[Factor, list[StandardFit]]], rules: Rules
) -> ModelReport:
    rows = tuple(
        StandardFit(f"{factor.name} in {each.name}", each.known, each.found, each.held_out)
        for factor, fits in fitted
        for each in fits
    )
    return ModelReport(
        name=detector,
        analyte="each component",
        unit=MOLE_PCT if rules.basis == "mole" else MASS_PCT,
        variables=2 if detector == FPD else 1,
        groups=len(rows),
        fitted_error=rms(np.array([row.found - row.known for row in rows])),
        cross_validated_error=rms(np.array([row.held_out - row.known for row in rows])),
        standards=rows,
    )


def factor_note(channel: Channel, factor: Factor) -> Note:
    law = f"K {factor.k:.5g}"
    if channel.detector == FPD:
        law = f"signal = {factor.k ** (-1 / factor.exponent):.5g} x^{1 / factor.exponent:.3f}"
    at = "".join(f", at {e.rt_s:.1f} s" for e in channel.expected if e.name == factor.name)
    own = "".join(f", called {o!r}" for o, name in channel.own_names.items() if name == factor.name)
    return Note("factor", f"{factor.name} on the {channel.detector}: {law}{at}{own}.")
