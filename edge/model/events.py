"""An entry of the audit log."""

from enum import StrEnum

from msgspec import Struct


class Kind(StrEnum):
    ALARM = "alarm"
    ALARM_CLEARED = "alarm-cleared"
    ALARM_ACKNOWLEDGED = "alarm-acknowledged"
    SETTING = "setting"
    CLOCK = "clock"
    COMMAND = "command"
    KEY = "key"
    INSTALL = "install"
    REFUSAL = "refusal"
    ROLLBACK = "rollback"
    QUALIFICATION = "qualification"
    STANDARDS = "standards"
    QC = "qc"
    RELEASE = "release"
    REPROCESS = "reprocess"
    LOGIN = "login"
    RETENTION = "retention"
    RESTORE = "restore"
    REPAIR = "repair"


REBUILDS = (Kind.RESTORE, Kind.REPAIR)
ALARM_KINDS = (Kind.ALARM, Kind.ALARM_CLEARED, Kind.ALARM_ACKNOWLEDGED)


class Lost(Struct, frozen=True):
    """Entries of a journal that are gone for a recorded reason, both ends included."""

    journal: str
    first: int
    last: int


class Event(Struct, frozen=True, kw_only=True):
    """`subject` is what it is about, such as an alarm's code or a calibration's id.

    `saved` has the SHA-256 of each of the station's documents that was written with it.
    `resumes` has, for a restore or a repair, the `seq` from which each journal carries on.
    """

    station: str
    seq: int = 0
    time: str
    clock_trusted: bool
    kind: str
    by: str
    subject: str = ""
    message: str
    saved: dict[str, str] = {}
    resumes: dict[str, int] = {}
    lost: tuple[Lost, ...] = ()
    previous: str = ""
    digest: str = ""
