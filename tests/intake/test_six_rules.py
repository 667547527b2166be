"""A state machine drives a real station, with its database and its folder, and holds the rules.

It knows what the station has to work out: when each file was really saved, and what it is.
"""

import dataclasses
import os
import shutil
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from msgspec.structs import replace

from edge.intake import matching
from edge.intake.currency import Latest
from edge.model.errors import NotReadyError
from edge.model.events import OrderState
from edge.station.desk import Desk
from edge.station.reception import Reception
from edge.store.verification import verify_store
from tests.support.clocks import DAY_S
from tests.support.commissioning import QC
from tests.support.stepped import Stepped, commission, filter_table
from tests.support.stored import store_in

EXHAUSTIVE = bool(os.environ.get("RACKSIDE_EXHAUSTIVE"))
REPLICATES = {"a": 1, "b": 1, "c": 2}
SETTINGS = "".join(
    f'[[streams]]\nname = "{name}"\nfiles = "{name}_*"\nreplicates = {replicates}\n'
    for name, replicates in REPLICATES.items()
)
STREAMS = st.sampled_from(list(REPLICATES))
SINGLE = st.sampled_from(["a", "b"])
KINDS = ("load", "qc_run", "garbled", "repeated", "saved_days_ago", "two_samples_in_one_file")


@dataclass
class Saved:
    """A sample's files. `turn` is its place among all that has really happened."""

    kind: str
    stream: str
    turn: int
    files: list = field(default_factory=list)
    is_settled: bool = False


@dataclass
class Made:
    stream: str
    turn: int
    ticket: str
    is_qc: bool
    state: str = "waiting"


class Site(RuleBasedStateMachine):
    commissioned: Path

    def __init__(self):
        super().__init__()
        self.cleanup = ExitStack()
        folder = Path(self.cleanup.enter_context(tempfile.TemporaryDirectory())) / "station"
        store = self.cleanup.enter_context(store_in(shutil.copytree(self.commissioned, folder)))
        # Power cuts are not simulated below the process here, so syncing would only cost time.
        store.database.rows("PRAGMA synchronous = OFF")
        self.site = Stepped(folder, store, SETTINGS)
        self.turns, self.samples, self.orders = count(1), [], {}
        self.texts, self.halves = {"a": [], "b": []}, []

    def save(self, kind, stream, name, text=None, age_s=0):
        sample = Saved(kind, stream, next(self.turns) if not age_s else 0)
        self.samples.append(sample)
        self.add_file(sample, name, text, age_s)
        return sample

    def add_file(self, sample, name, text=None, age_s=0):
        name = f"{sample.stream}_{name}.csv"
        sample.files.append(name)
        text = text or filter_table(("run", self.site.reading()))
        self.site.machine.wait(0.5)
        self.site.write(name, text, age_s)
        return text

    def name(self, lead="run"):
        return f"{lead} {next(self.turns):05}"

    def waiting(self):
        return {each.id for each in self.site.records.orders.waiting()}

    @rule(stream=STREAMS, is_qc=st.sampled_from([False, False, False, True]))
    def order(self, stream, is_qc):
        turn = next(self.turns)
        request = {"material": QC.name} if is_qc else {"ticket": f"T{turn:04}"}
        with suppress(NotReadyError):
            order_id = self.site.order(stream=stream, **request)
            self.orders[order_id] = Made(stream, turn, request.get("ticket", ""), is_qc)

    @rule(stream=SINGLE)
    def load(self, stream):
        text = filter_table(("run", self.site.reading()))
        self.save("load", stream, self.name(), text)
        self.texts[stream].append(text)

    @rule()
    def first_injection(self):
        name = self.name()
        self.halves.append((self.save("load", "c", f"{name}-1"), name))

    @precondition(lambda self: self.halves)
    @rule()
    def second_injection(self):
        sample, name = self.halves.pop(0)
        self.add_file(sample, f"{name}-2")

    @rule(stream=SINGLE)
    def qc_run(self, stream):
        self.save("qc", stream, self.name(QC.name))

    @rule(stream=SINGLE)
    def garbled(self, stream):
        self.save("garbled", stream, self.name(), "1745,16\x00")

    @rule(stream=SINGLE)
    def repeated(self, stream):
        if self.texts[stream]:
            self.save("repeat", stream, self.name(), self.texts[stream][0])

    @rule(stream=SINGLE)
    def saved_days_ago(self, stream):
        self.save("old", stream, self.name(), age_s=3 * DAY_S)

    @rule(stream=SINGLE)
    def two_samples_in_one_file(self, stream):
        text = filter_table(("one", self.site.reading()), ("other", self.site.reading()))
        self.save("table", stream, self.name(), text)

    @precondition(lambda self: self.waiting())
    @rule(data=st.data())
    def cancel(self, data):
        self.site.station.cancel("operator", data.draw(st.sampled_from(sorted(self.waiting()))))

    @rule(how=st.sampled_from(["restart", "power cut", "saved setting"]))
    def start_again(self, how):
        self.site.work()
        before = self.waiting()
        if how == "power cut":
            self.site.machine.reboot()
        more = f"[web]\nport = {8000 + next(self.turns)}\n" if how == "saved setting" else ""
        self.site.start(SETTINGS + more)
        assert self.waiting() == before, f"rule 1: a {how} has ended an order"

    @rule()
    def settle(self):
        self.site.wait()
        for sample in self.samples:
            sample.is_settled = True

    @rule(stream=SINGLE, kinds=st.lists(st.sampled_from(KINDS), min_size=1, max_size=3))
    def a_truck_and_what_follows(self, stream, kinds):
        """Chance alone would seldom put an order just before the files that could take it."""
        self.order(stream, is_qc=False)
        for kind in kinds:
            getattr(self, kind)(stream)
            self.settle()

    @rule(stream=SINGLE)
    def a_plain_day(self, stream):
        """The rules could all be kept by giving nobody anything."""
        self.settle()
        for order in self.site.records.orders.waiting():
            if order.stream == stream:
                self.site.station.cancel("operator", order.id)
        self.order(stream, is_qc=False)
        order_id = max(self.orders)
        self.qc_run(stream)
        self.settle()
        assert order_id in self.waiting(), "rule 3: a QC run has ended a load's order"
        self.load(stream)
        self.settle()
        result = self.site.results()[-1]
        assert (result.order, result.files) == (order_id, (*self.samples[-1].files,))
        assert "unidentified" not in result.added_reasons
        assert self.site.records.orders.latest(stream).is_current

    @rule()
    def a_long_wait(self):
        self.settle()
        self.site.wait(3 * 3600)
        self.site.wait()
        self.halves.clear()
        assert not self.waiting(), "rule 1: an order never ends"
        listed = [name for each in self.site.arrivals() for name in each.files]
        for sample in self.samples:
            for name in sample.files:
                expected = 2 if sample.kind == "table" else 1
                assert listed.count(name) == expected, f"rule 2: {sample} is not counted once"
        assert self.site.names_in() == [], "rule 2: a file is left behind"

    def sample_of(self, entry):
        return next(each for each in self.samples if entry.files[0] in each.files)

    @invariant()
    def an_order_ends_once(self):
        entries = [*self.site.results(), *self.site.store.checks.after(0, 1000)]
        for order_id, made in self.orders.items():
            state = self.site.report(order_id).state
            assert made.state in ("waiting", state), "rule 1: an order has ended twice"
            made.state = state
            own = [each for each in entries if each.order == order_id and each.values]
            assert len(own) == (state == "measured"), "rule 1: an order and its results differ"

    @invariant()
    def a_material_is_no_load(self):
        for result in self.site.results():
            assert self.sample_of(result).kind != "qc", "rule 3: a QC run is a load's result"

    @invariant()
    def an_order_has_its_own_sample(self):
        for result in self.site.results():
            if result.order is None:
                assert not result.ticket, "rule 5: a ticket without an order"
                continue
            made, sample = self.orders[result.order], self.sample_of(result)
            assert (result.ticket, sample.stream) == (made.ticket, made.stream), "rule 4: stream"
            assert made.turn < sample.turn, "rule 4: it was acquired before its order"
            since = [e for e in self.samples if e.stream == made.stream and e.turn > made.turn]
            first = next(each for each in since if each.kind != "qc")
            assert sample is first, "rule 5: an earlier arrival might have been the order's"
            assert sample.kind != "table" or not result.values, "rule 5: one of two was picked"

    @invariant()
    def a_current_result_is_the_latest(self):
        for stream in REPLICATES:
            current = self.site.station.current(stream)
            if current.result is None or current.is_stale:
                continue
            turn = self.sample_of(current.result).turn
            later = [e for e in self.orders.values() if not e.is_qc]
            later += [e for e in self.samples if e.is_settled and e.kind != "qc"]
            later = [each for each in later if each.stream == stream and each.turn > turn]
            assert turn, "rule 6: a file from days ago is current"
            assert not later, f"rule 6: it is current in spite of {later}"

    def teardown(self):
        with self.cleanup:
            assert verify_store(self.site.store).faults == []


@pytest.fixture(scope="module", autouse=True)
def _commissioned(tmp_path_factory):
    Site.commissioned = tmp_path_factory.mktemp("commissioned")
    with store_in(Site.commissioned) as store:
        commission(store)


def drive(examples, **more):
    chosen = settings(
        max_examples=examples,
        stateful_step_count=40,
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
        **more,
    )
    run_state_machine_as_test(Site, settings=chosen)


def test_a_name_that_every_run_is_given_does_not_hold_up_the_order_after_a_repeat():
    site = Site()
    site.load("a")
    site.settle()
    site.a_truck_and_what_follows("a", ["repeated"])
    site.a_plain_day("a")
    site.teardown()


def test_the_six_rules_hold():
    drive(600 if EXHAUSTIVE else 30)


def forget_orders_at_a_start(patch):
    def end_all(desk):
        for order in desk._orders.waiting():
            desk._orders.end(order, OrderState.LOST)

    patch.setattr(Desk, "_end_interrupted", end_all)


def set_files_aside_in_silence(patch):
    write_down = Reception._write_down
    patch.setattr(Reception, "_write_down", lambda r, c, s: c.refusal or write_down(r, c, s))


def ignore_what_the_instrument_says(patch):
    patch.setattr(matching, "material_of", lambda *_: "")
    patch.setattr(matching, "_resembles_a_material", lambda *_: False)


def ignore_when_a_sample_was_acquired(patch):
    patch.setattr(matching, "_in_time", lambda _arrival, orders: list(orders))


def keep_an_order_past_a_useless_file(patch):
    of_no_use = matching._of_no_use

    def without_losing_it(arrival, scene):
        found = of_no_use(arrival, scene)
        kept = tuple(replace(each, begun="") for each in found.lost)
        return dataclasses.replace(found, order=None, lost=(), amended=kept)

    patch.setattr(matching, "_of_no_use", without_losing_it)


def stay_current_after_an_order(patch):
    patch.setattr(Latest, "after_order", lambda latest, _made: latest)


@pytest.mark.parametrize(
    ("number", "fault"),
    [
        (1, forget_orders_at_a_start),
        (2, set_files_aside_in_silence),
        (3, ignore_what_the_instrument_says),
        (4, ignore_when_a_sample_was_acquired),
        (5, keep_an_order_past_a_useless_file),
        (6, stay_current_after_an_order),
    ],
)
def test_the_machine_notices_when_a_rule_is_broken(number, fault, monkeypatch):
    fault(monkeypatch)
    with pytest.raises(AssertionError, match=f"rule {number}"):
        drive(500, phases=[Phase.generate])
