"""The drivers that a station's configuration can name, each with its settings."""

from typing import Annotated, ClassVar

from msgspec import Meta, Struct

from edge.instruments.instrument import Instrument
from edge.instruments.simulated_condensate import SimulatedCondensateGc
from edge.instruments.simulated_infrared import (
    ATR_SPECTROMETER,
    FILTER_PHOTOMETER,
    TRANSMISSION_SPECTROMETER,
    Optics,
    SimulatedAnalyzer,
)
from edge.instruments.simulated_spirits import ACID_COLUMN, WAX_COLUMN, SimulatedSpiritsGc


class SimulatedDriver(Struct, frozen=True, tag_field="driver", forbid_unknown_fields=True):
    seed: Annotated[int, Meta(ge=0)] | None = None


class SimulatedInfrared(SimulatedDriver, frozen=True):
    optics: ClassVar[Optics]
    fame_pct: Annotated[float, Meta(ge=0, le=100)] | None = None

    def open(self) -> Instrument:
        return SimulatedAnalyzer(self.optics, self.seed, self.fame_pct)


class SimulatedFilter(SimulatedInfrared, frozen=True, tag="simulated-filter"):
    optics = FILTER_PHOTOMETER


class SimulatedAtr(SimulatedInfrared, frozen=True, tag="simulated-atr"):
    optics = ATR_SPECTROMETER


class SimulatedTransmission(SimulatedInfrared, frozen=True, tag="simulated-transmission"):
    optics = TRANSMISSION_SPECTROMETER


class SimulatedWaxGc(SimulatedDriver, frozen=True, tag="simulated-wax-gc"):
    def open(self) -> Instrument:
        return SimulatedSpiritsGc(WAX_COLUMN, self.seed)


class SimulatedAcidGc(SimulatedDriver, frozen=True, tag="simulated-acid-gc"):
    def open(self) -> Instrument:
        return SimulatedSpiritsGc(ACID_COLUMN, self.seed)


class SimulatedProcessGc(SimulatedDriver, frozen=True, tag="simulated-condensate-gc"):
    def open(self) -> Instrument:
        return SimulatedCondensateGc(self.seed)


Driver = (
    SimulatedFilter
    | SimulatedAtr
    | SimulatedTransmission
    | SimulatedWaxGc
    | SimulatedAcidGc
    | SimulatedProcessGc
)
