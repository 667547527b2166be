"""What is said of a run of a known material, and of a value against a product's limits."""

from enum import StrEnum

from msgspec import Struct


class Purpose(StrEnum):
    QC = "qc"
    QUALIFICATION = "qualification"
    CALIBRATION = "calibration"


class Verdict(StrEnum):
    PASS = "pass"  # noqa: S105
    BORDERLINE = "borderline"
    FAIL = "fail"


class QcState(StrEnum):
    NOT_REQUIRED = "not-required"
    IN_CONTROL = "in-control"
    DUE = "due"
    OUT_OF_CONTROL = "out-of-control"


class Amount(Struct, frozen=True, forbid_unknown_fields=True):
    """What a material is known to hold. An empty unit is the one that results have."""

    analyte: str
    value: float
    unit: str = ""


class Point(Struct, frozen=True, kw_only=True):
    """One analyte of a QC run, on its control chart. `actions` and `warnings` name broken rules."""

    analyte: str
    unit: str
    known: float
    found: float
    centre: float
    sigma: float
    provisional: bool
    ewma: float
    moving_range: float | None
    duplicate_range: float | None = None
    actions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class CheckRun(Struct, frozen=True, kw_only=True):
    """`passed` and `points` are for QC only."""

    purpose: Purpose
    known: tuple[Amount, ...]
    material: str = ""
    lot: str = ""
    base_fuel: str = ""
    passed: bool | None = None
    points: tuple[Point, ...] = ()


class Limit(Struct, frozen=True, forbid_unknown_fields=True):
    analyte: str
    low: float | None = None
    high: float | None = None


class LimitCheck(Limit, frozen=True):
    """A limit within `margin` of the value is borderline. Without the value, no verdict."""

    margin: float = 0.0
    verdict: Verdict | None = None
