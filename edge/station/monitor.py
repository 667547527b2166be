"""What a running station says of itself: its status, its alarms, and how fresh its results are."""

import time
from collections.abc import Callable, Sequence
from datetime import datetime

from msgspec.structs import replace

from edge.instruments.instrument import BACKGROUND
from edge.model.checks import QcState
from edge.model.errors import StoreError
from edge.model.results import StoredResult, Validity
from edge.records.clock import stamp
from edge.records.hindsight import Hindsight
from edge.records.records import Records
from edge.station.current import Current, stale_after_s
from edge.station.cycle import Cycle, Equipment
from edge.station.outbox import Outbox
from edge.station.standing import Standing, standing_of
from edge.station.status import Ne107, Progress, Status, StreamStatus
from edge.station.streams import Stream


class Monitor:
    def __init__(
        self,
        records: Records,
        equipment: Equipment,
        cycle: Cycle,
        outbox: Outbox,
        not_set_up: str,
        troubles: Callable[[], Sequence[str]],
    ) -> None:
        self._records, self._cycle, self._outbox = records, cycle, outbox
        self._instrument, self._streams = equipment.instrument, equipment.streams
        self._not_set_up, self._troubles = not_set_up, troubles

    def status(self, progress: Progress | None) -> Status:
        """It has an answer even if the database has none."""
        age_s = self._cycle.health.background_age_s
        bare = Status(
            station=self._records.station,
            simulated=self._instrument.simulated,
            ne107=Ne107.FAILURE,
            measuring=progress is not None,
            progress=progress,
            background_age_min=None if age_s is None else int(age_s / 60),
        )
        try:
            return self._filled(bare)
        except StoreError as error:
            return replace(bare, problem=str(error))

    def alarm_causes(self) -> dict[str, str]:
        standings = self._standings()
        return {
            "failure": self._failure(standings),
            "out-of-specification": _worst(standings, Validity.INVALID),
            "maintenance": self._advice(standings),
        }

    def current(self, stream_name: str) -> Current:
        result = self._records.store.results.last_measured(stream_name)
        stream = next((s for s in self._streams if result and s.name == result.stream), None)
        if result is None or stream is None:
            return Current(result, None, is_stale=result is not None)
        age_s, standings = self._age_s(result), [standing_of(self._records, stream)]
        is_old = age_s is None or age_s > stale_after_s(stream.stale_s, stream.interval_s)
        is_old = is_old or stream.name in self._cycle.superseded
        doubts = (
            self._failure(standings),
            _worst(standings, Validity.INVALID),
            Hindsight.of(self._records).doubts(result),
        )
        return Current(result, age_s, is_old or any(doubts))

    def _filled(self, bare: Status) -> Status:
        records, standings = self._records, self._standings()
        calibrations = [each.calibration for each in standings if each.calibration]
        heads = {name: journal.head() for name, journal in records.store.journals.items()}
        ne107, problem = self._condition(bare.progress, standings)
        return replace(
            bare,
            simulated=bare.simulated or any(each.content.simulated for each in calibrations),
            method=calibrations[0].content.method if calibrations else None,
            calibration=calibrations[0].id if calibrations else None,
            ne107=ne107,
            problem=problem,
            can_measure=self._instrument.takes_requests and any(not s.problem for s in standings),
            streams=tuple(map(_stream_status, self._streams, standings)),
            qc=max((s.qc.state for s in standings), key=list(QcState).index, default=None),
            last_seq=heads["results"].seq,
            uplink=self._outbox.status(),
            clock_trusted=records.clock.is_trusted(),
            alarms=records.alarms.listed(),
            heads=heads,
        )

    def _standings(self) -> list[Standing]:
        return [standing_of(self._records, each) for each in self._streams]

    def _condition(self, progress: Progress | None, standings: list[Standing]) -> tuple[Ne107, str]:
        if failure := self._failure(standings):
            return Ne107.FAILURE, failure
        if progress and (progress.step == BACKGROUND or progress.purpose):
            return Ne107.FUNCTION_CHECK, ""
        if doubt := _worst(standings, Validity.INVALID):
            return Ne107.OUT_OF_SPECIFICATION, doubt
        advice = next(filter(None, [self._advice(standings), *self._troubles()]), "")
        return Ne107.MAINTENANCE_REQUIRED if advice else Ne107.NORMAL, advice

    def _failure(self, standings: list[Standing]) -> str:
        problems = [each.problem for each in standings]
        unusable = problems[0] if problems and all(problems) else ""
        failures = (self._not_set_up, self._cycle.health.failure, self._cycle.problem, unusable)
        return next(filter(None, failures), self._records.store.database.problem)

    def _advice(self, standings: list[Standing]) -> str:
        problems = [each.problem for each in standings]
        advice = (
            *(() if all(problems) else problems),
            self._cycle.health.maintenance,
            _worst(standings, Validity.SUSPECT),
        )
        return next(filter(None, advice), "")

    def _age_s(self, result: StoredResult) -> float | None:
        seq, measured_at = self._cycle.measured_at.get(result.stream, (0, 0.0))
        if seq == result.seq:
            return time.monotonic() - measured_at
        clock = self._records.clock
        age_s = (clock.now() - datetime.fromisoformat(result.time)).total_seconds()
        return age_s if result.clock_trusted and clock.is_trusted() and age_s >= 0 else None


def _worst(standings: list[Standing], severity: Validity) -> str:
    reasons = (reason for each in standings for reason in each.reasons)
    return next((each.message for each in reasons if each.severity is severity), "")


def _stream_status(stream: Stream, standing: Standing) -> StreamStatus:
    return StreamStatus(
        name=stream.name,
        product=stream.product,
        calibration=standing.calibration.id if standing.calibration else None,
        problem=standing.problem,
        slot=stream.slot,
        qc=standing.qc.state,
        qc_due=stamp(standing.qc.due) if standing.qc.due else None,
        reasons=standing.reasons,
    )
