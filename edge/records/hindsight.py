"""What has come to light about results since they were stored. They themselves never change."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from edge.model.results import Reason, StoredResult, Validity, suspect
from edge.records.control import Span
from edge.records.records import Records

QC_FAILED_LATER = suspect("qc-failed-later", "The next QC sample failed. Measure this again.")
ROLLED_BACK = suspect(
    "calibration-rolled-back", "Its calibration has been rolled back. Measure this again."
)


@dataclass(frozen=True)
class Hindsight:
    """`doubted` has, for each stream, the results between a good QC run and a lock-out."""

    doubted: Mapping[str, Sequence[Span]]
    rolled_back: Collection[str]

    @classmethod
    def of(cls, records: Records) -> "Hindsight":
        doubted: dict[str, Sequence[Span]] = {}
        for slot, streams in records.config.slots().items():
            doubted |= dict.fromkeys(streams, records.control.of(slot).doubted)
        return cls(doubted, records.calibrations.rolled_back())

    def doubts(self, result: StoredResult) -> list[Reason]:
        if result.check or result.validity is Validity.INVALID:
            return []
        doubts, measured = [], result.revises or result.seq
        if any(each.first <= measured <= each.last for each in self.doubted.get(result.stream, ())):
            doubts.append(QC_FAILED_LATER)
        if result.calibration in self.rolled_back and ROLLED_BACK not in result.reasons:
            doubts.append(ROLLED_BACK)
        return doubts
