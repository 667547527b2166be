"""Rackside's MQTT topics, and the payloads of commands."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from edge.model.events import OrderState

RESULTS, QC, ALARMS, AUDIT = "results", "qc", "alarms", "audit"
STATUS, COMMANDS, REPLIES = "status", "commands", "replies"
# Alarms are entries of the audit log, with a topic of their own.
JOURNAL_OF = {RESULTS: "results", QC: "checks", ALARMS: "audit", AUDIT: "audit"}
MOST_RESENT = 10_000

Seq = Annotated[int, Meta(ge=1, le=2**63 - 1)]
Id = Annotated[str, Meta(pattern=r"^[A-Za-z0-9_.:-]+$", max_length=64)]


class Identified(Struct, frozen=True):
    id: Id


class _Command(Struct, frozen=True, kw_only=True, tag_field="command", forbid_unknown_fields=True):
    id: Id


class Measure(_Command, frozen=True, kw_only=True, tag="measure"):
    """Order one measurement. With `follow`, a second reply tells how the order has ended."""

    sample: str = ""
    stream: str = ""
    product: str = ""
    ticket: str = ""
    truck: str = ""
    tank: str = ""
    follow: bool = False


class Resend(_Command, frozen=True, kw_only=True, tag="resend"):
    """Send a range of a journal again, both ends included."""

    journal: Literal["results", "checks", "audit"] = "results"
    first: Seq
    last: Seq

    def __post_init__(self) -> None:
        if not 0 <= self.last - self.first < MOST_RESENT:
            raise ValueError(f"`first` to `last` must span 1 to {MOST_RESENT} entries")


Command = Measure | Resend


class Reply(Struct, frozen=True, omit_defaults=True):
    """`id` is null if not even that could be read. `seq` is the result of the `order`."""

    id: str | None
    accepted: bool
    message: str
    order: int | None = None
    state: OrderState | None = None
    seq: int | None = None


def topic(station: str, leaf: str) -> str:
    return f"rackside/{station}/{leaf}"
