"""An order: somebody's request for a result, from when it is made until it ends."""

from msgspec import Struct

from edge.intake.moments import Moment
from edge.model.checks import CheckRun
from edge.model.events import OrderState
from edge.model.results import Reason

EXPIRE_S, LONGEST_JOIN_S = 7200.0, 86_400.0


class Request(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """With a `material` it is a QC run, or a run of that calibration mixture.

    With `known` it is the next standard of the open series.
    """

    sample: str = ""
    stream: str = ""
    product: str = ""
    tank: str = ""
    truck: str = ""
    ticket: str = ""
    material: str = ""
    known: float | None = None
    base_fuel: str = ""

    @property
    def label(self) -> str:
        """The one word by which a person would know it."""
        return self.ticket or self.sample or self.truck or self.tank


class Order(Struct, frozen=True, kw_only=True):
    """An order with a `check` is for a QC material or a standard. Any other is for a load."""

    id: int = 0
    stream: str
    request: Request
    operator: str
    made: Moment
    expire_s: float
    check: CheckRun | None = None
    # The id of the broker's command that made it, if its sender wants to hear of the end.
    command: str = ""
    # The station has made it by itself, on its schedule.
    is_scheduled: bool = False
    # The station starts the instrument for it, and so only that answer can be its own.
    is_driven: bool = False
    # The sample whose first file has come for it, and what that sample still lacks.
    begun: str = ""
    lacks: str = ""
    # Its own sample may have gone by, so only an arrival that bears its name may take it.
    needs_name: bool = False
    # A file with an old time has gone by, so only one whose time is fresh may take it.
    needs_fresh_time: bool = False
    state: OrderState = OrderState.WAITING
    ended: Moment | None = None
    # The entry that it led to: among the checks if it has a `check`, or else among the results.
    seq: int | None = None
    reason: Reason | None = None
    # The name of the arrival that ended it, and whether that gave it no number.
    arrival: str = ""
    is_unanswered: bool = False

    @property
    def is_for_a_load(self) -> bool:
        """Whether somebody waits to hear if a load may go."""
        return self.check is None and not self.is_scheduled

    def has_expired_by(self, moment: Moment) -> bool:
        """One whose sample has begun to come waits for the rest, which has a limit of its own."""
        allowed_s = self.expire_s + (LONGEST_JOIN_S if self.begun else 0)
        return not self.is_driven and moment.seconds_after(self.made) > allowed_s
