"""An arrival: what an instrument has handed over. Drivers make them, and know nothing of orders."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from edge.intake.moments import Moment
from edge.model.measurements import Sample
from edge.model.results import Note, Reason


class Origin(Enum):
    # The analyzer measures by itself, and this is its next run.
    OWN_RUN = auto()
    # The station asked for a measurement, and this is the answer.
    ANSWER = auto()
    # An analyzer that measures on request has sent it, and no request is known to be its cause.
    UNASKED = auto()
    # It has followed the answer to a request at once, differs, and could be the true answer.
    SECOND_ANSWER = auto()
    # It is no measurement of its own: a PDF that was saved beside one, or an answer's second copy.
    COMPANION = auto()


class Fate(StrEnum):
    RESULT = "result"
    QC = "qc"
    STANDARD = "standard"
    BLANK = "blank"
    PART = "part"
    REPEAT = "repeat"
    LOST = "lost"


@dataclass(frozen=True, kw_only=True)
class Arrival:
    """It has a `sample`, or a `problem` in its place, or else it `lacks` further files."""

    # Empty if the instrument has several streams, and has not said which.
    stream: str
    name: str = ""
    # When the station first saw any of it, and when it was acquired, as far as that can be told.
    seen: Moment
    acquired: Moment
    # When its acquisition was over, if that is not the same. Its age runs from then.
    finished: Moment | None = None
    origin: Origin = Origin.OWN_RUN
    sample: Sample | None = None
    problem: Reason | None = None
    lacks: str = ""
    # The instrument's own doubts about the sample, and what was assumed in reading it.
    reasons: tuple[Reason, ...] = ()
    notes: tuple[Note, ...] = ()
    # The ticket that the instrument itself states.
    ticket: str = ""
    is_blank: bool = False
    # Whether a `problem` is to be kept as an invalid result, since nothing else of it remains.
    leaves_result: bool = False

    # The rest is for files. `key` is what the files of one sample have in common.
    key: str = ""
    files: tuple[str, ...] = ()
    # Its names besides `name`: those of its files, without their endings.
    aliases: tuple[str, ...] = ()
    # A digest of each measurement, by which it is known if it comes again.
    receipts: tuple[str, ...] = ()
    # Its file's time is long before the file appeared: it is old, or its writer's clock is slow.
    is_late: bool = False
    # The names of the other new samples in its file, and of the last that wait behind it.
    siblings: tuple[str, ...] = ()
    followers: tuple[str, ...] = ()

    @property
    def finished_at(self) -> Moment:
        return self.finished or self.acquired

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.name, *self.aliases)))
