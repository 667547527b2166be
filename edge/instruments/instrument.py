"""What the station needs from an instrument."""

from typing import Protocol

from edge.model.measurements import Sample


class Instrument(Protocol):
    @property
    def simulated(self) -> bool: ...

    def measure(self) -> Sample:
        """Measure what is in the cell, or raise `InstrumentError`. This may take minutes."""
        ...
