"""What the station needs from an instrument. Only the measuring thread calls one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from edge.model.measurements import Sample, SignalKind
from edge.model.results import Note, Reason

FLUSHING, BACKGROUND, MEASURING = "flushing", "background", "measuring"

# Told the step and the share of it that is done. It raises `CancelledError` to stop the work.
OnProgress = Callable[[str, float], None]


@dataclass(frozen=True)
class Source:
    """One of the station's streams, as far as an instrument has to know it.

    `holds` is for simulated instruments, which have no bottle: what the operator would pour in.
    With `is_blend` it is only what the blender aims at.
    """

    name: str
    valve: int = 1
    replicates: int = 1
    files: str = "*"
    signal: SignalKind = "spectrum"
    joins_channels: bool = False
    holds: tuple[tuple[str, float], ...] = ()
    is_blend: bool = False


@dataclass(frozen=True)
class Site:
    """`sources` gives the streams that can be judged now, which an install may change.

    `is_stored` says whether a result with that receipt has been committed.
    """

    folder: Path
    sources: Callable[[], Sequence[Source]]
    is_stored: Callable[[str], bool]


@dataclass(frozen=True)
class Taken:
    """`reasons` are the instrument's own doubts. `receipt` is committed with the result."""

    sample: Sample
    reasons: tuple[Reason, ...] = ()
    receipt: str = ""
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Health:
    """With a `failure` it cannot measure. With `maintenance` it can, but needs attention."""

    failure: str = ""
    maintenance: str = ""
    background_age_s: float | None = None


class Instrument:
    """A driver fills in `measure`, and of the rest what applies to it."""

    simulated = False
    has_background = False
    # False for one that only hands over what it has measured by itself.
    takes_requests = True
    # How often the idle station calls `check` and `waiting`.
    check_every_s: float | None = None

    def measure(self, source: Source, on_progress: OnProgress) -> Taken:
        """Raises `InstrumentError`, or `RunLostError` if the sample was already under way."""
        raise NotImplementedError

    def take_background(self, on_progress: OnProgress) -> None:
        raise NotImplementedError

    def check(self) -> Health:
        """Reconnect if need be. This raises nothing."""
        return Health()

    def waiting(self) -> Source | None:
        """The stream of a measurement that has come unasked, which `measure` will then give."""
        return None

    def settle(self, refusal: str) -> None:
        """What `measure` gave has been stored; or, with a `refusal`, never can be."""

    def close(self) -> None:
        """Leave the hardware safe."""
