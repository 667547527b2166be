"""The drivers that a station's configuration can name, each with its settings."""

from typing import Annotated, ClassVar

from msgspec import Meta, Struct

from edge.instruments.instrument import Instrument
from edge.instruments.simulated_infrared import (
    ATR_SPECTROMETER,
    FILTER_PHOTOMETER,
    TRANSMISSION_SPECTROMETER,
    Optics,
    SimulatedAnalyzer,
)


class SimulatedDriver(Struct, frozen=True, tag_field="driver", forbid_unknown_fields=True):
    optics: ClassVar[Optics]
    fame_pct: Annotated[float, Meta(ge=0, le=100)] | None = None
    seed: Annotated[int, Meta(ge=0)] | None = None

    def open(self) -> Instrument:
        return SimulatedAnalyzer(self.optics, self.seed, self.fame_pct)


class SimulatedFilter(SimulatedDriver, frozen=True, tag="simulated-filter"):
    optics = FILTER_PHOTOMETER


class SimulatedAtr(SimulatedDriver, frozen=True, tag="simulated-atr"):
    optics = ATR_SPECTROMETER


class SimulatedTransmission(SimulatedDriver, frozen=True, tag="simulated-transmission"):
    optics = TRANSMISSION_SPECTROMETER


Driver = SimulatedFilter | SimulatedAtr | SimulatedTransmission
