"""The edge node's sessions: birth, data, rebirth and death.

Sparkplug data is QoS 0, which a broker never acknowledges. So a result counts as sent when the
broker has echoed it back to us; or, with `confirm = "round-trip"`, has answered a later request.
"""

import threading
import time
from collections import deque
from collections.abc import Iterable
from datetime import datetime

import msgspec
from paho.mqtt.client import MQTTMessage

from edge.config.uplinks import SparkplugConfig
from edge.model.errors import LinkError
from edge.model.results import OVERTAKEN, StoredResult, Validity
from edge.records.hindsight import Hindsight
from edge.station.outbox import RESULTS
from edge.station.station import Station
from edge.station.status import LinkState
from edge.store.journal import Row
from edge.uplink.feed import OutboxFeed
from edge.uplink.link import Answer, Bell, Link, Will
from edge.uplink.sparkplug import payload
from edge.uplink.sparkplug.metrics import emptied, result_metrics, station_metrics
from edge.uplink.sparkplug.payload import DataType, Metric

NAMESPACE = "spBv1.0"
SEQ_MODULUS = 256
TICK_S = 1.0
# A host is dead for a while before its broker says so. What was sent meanwhile goes again.
REPLAY_BEFORE_HOST_DEATH_S = 120.0
NO_ECHO = (
    "it does not pass the node's data on. Let the node write and read its NDATA topic, "
    'or set `confirm = "round-trip"`'
)


class HostState(msgspec.Struct, frozen=True):
    online: bool
    timestamp: int


class Node:
    """What outlasts a session."""

    def __init__(
        self, station: Station, config: SparkplugConfig, bell: Bell, patience_s: float
    ) -> None:
        self.station, self.config, self.bell, self.patience_s = station, config, bell, patience_s
        self.last_bd_seq = station.records.store.memo("sparkplug-bdSeq", int, -1)
        # Every metric that a birth has to declare, without its value.
        self.declared: dict[str, Metric] = {}

    def topic(self, kind: str) -> str:
        return f"{NAMESPACE}/{self.config.group}/{kind}/{self.station.name}"

    def now_ms(self) -> int:
        return _milliseconds(self.station.records.clock.now())

    def declare(self, metrics: Iterable[Metric]) -> bool:
        """Whether any is new, which calls for a new birth."""
        new = {each.name: emptied(each) for each in metrics if each.name not in self.declared}
        self.declared |= new
        return bool(new)

    def session(self, link: Link) -> "NodeSession":
        return NodeSession(self, link)


class NodeSession:
    def __init__(self, node: Node, link: Link) -> None:
        self._node, self._link, self._station = node, link, node.station
        self._bd_seq = Metric("bdSeq", DataType.INT64, (node.last_bd_seq.get() + 1) % SEQ_MODULUS)
        self._feed = OutboxFeed(node.station.outbox, RESULTS)
        self._host = HostState(online=node.config.primary_host is None, timestamp=0)
        self._needs_birth, self._seq, self._live_after, self._tick_at = True, 0, 0, 0.0
        self._shown: dict[str, Metric] = {}
        # Each unconfirmed result's seq, by its echo or by the request that follows it.
        self._awaited: dict[bytes | int, int] = {}
        self._progress = deque([(0.0, self._feed.accepted_through)])

    def run(self, stopping: threading.Event) -> None:
        now_ms = self._node.now_ms()
        death = payload.encode([(self._bd_seq, now_ms)], now_ms, None)
        will = Will(self._node.topic("NDEATH"), death, retain=False)
        try:
            self._link.connect(will)
            self._node.last_bd_seq.put(int(self._bd_seq.value or 0))
            self._subscribe()
            while not stopping.is_set():
                self._step()
                self._listen(self._tick_at - time.monotonic())
        finally:
            self._feed.mark(now=True)
            self._link.close(will)

    def _subscribe(self) -> None:
        config = self._node.config
        self._link.subscribe(self._node.topic("NCMD"), with_retained=False)
        if config.confirm == "echo":
            self._link.subscribe(self._node.topic("NDATA"), qos=0)
        if config.primary_host:
            self._link.subscribe(f"{NAMESPACE}/STATE/{config.primary_host}")

    def _step(self) -> None:
        is_due = time.monotonic() >= self._tick_at
        if self._node.bell.has_rung() or is_due:
            self._feed.look_again()
        if is_due:
            self._tick_at = time.monotonic() + TICK_S
            self._check_and_report()
        if not self._host.online:
            return
        if self._needs_birth:
            self._publish_birth()
        self._feed.send(self._link.window - self._feed.in_flight, self._publish_result)
        self._feed.mark()
        if is_due:
            self._publish_changes()

    def _check_and_report(self) -> None:
        config = self._node.config
        if self._feed.longest_wait_s() > self._node.patience_s:
            raise LinkError(NO_ECHO if config.confirm == "echo" else "it has stopped answering")
        waiting = f"Results wait for the primary host {config.primary_host} to come online."
        self._station.outbox.report_link(LinkState.CONNECTED, "" if self._host.online else waiting)
        self._progress.append((time.monotonic(), self._feed.accepted_through))
        while time.monotonic() - self._progress[1][0] > REPLAY_BEFORE_HOST_DEATH_S:
            self._progress.popleft()

    def _present(self, through: int | None = None) -> dict[str, tuple[Metric, int]]:
        """Each live metric with its time; of results, only those up to `through`."""
        now_ms, hindsight = self._node.now_ms(), Hindsight.of(self._station.records)
        of_station = station_metrics(self._station.status(), hindsight.every_doubt())
        present = {each.name: (each, now_ms) for each in of_station}
        for stream in self._station.stream_names:
            current = self._station.current(stream)
            result, declared = current.result, self._node.declared.values()
            if result and (through is None or result.seq <= through):
                time_ms = now_ms if current.is_stale else _time_ms(result)
                doubts = hindsight.doubts(result)
                metrics = result_metrics(result, declared, doubts, is_stale=current.is_stale)
                present |= {each.name: (each, time_ms) for each in metrics}
        return present

    def _publish_birth(self) -> None:
        self._live_after = self._feed.journal.last_seq()
        now_ms, present = self._node.now_ms(), self._present()
        self._node.declare(metric for metric, _ in present.values())
        born = {name: (each, now_ms) for name, each in self._node.declared.items()} | present
        controls = [self._bd_seq, Metric(payload.REBIRTH, DataType.BOOLEAN, False)]
        metrics = [*((each, now_ms) for each in controls), *born.values()]
        data = payload.encode(metrics, now_ms, 0, is_birth=True)
        self._link.publish(self._node.topic("NBIRTH"), data, qos=0)
        self._shown = {name: metric for name, (metric, _) in born.items()}
        self._needs_birth, self._seq = False, 0

    def _publish_result(self, row: Row) -> int:
        result: StoredResult = self._feed.journal.decoder.decode(row.document)
        doubts = Hindsight.of(self._station.records).doubts(result)
        metrics = result_metrics(result, self._node.declared.values(), doubts, is_stale=False)
        is_historical = result.seq <= self._live_after or not self._is_live(result)
        if self._node.declare(metrics):
            live_after = self._live_after
            self._publish_birth()
            is_historical = is_historical or self._live_after > max(live_after, result.seq)
        data = self._publish_data([(each, _time_ms(result)) for each in metrics], is_historical)
        if self._node.config.confirm == "echo":
            self._awaited[data] = row.seq
        else:
            self._awaited[self._link.subscribe(self._node.topic("NCMD"), with_retained=False)] = (
                row.seq
            )
        return row.seq

    def _is_live(self, result: StoredResult) -> bool:
        """A result that is stale as it is sent must not show as good even for a moment."""
        if result.revises is not None or any(each.code == OVERTAKEN for each in result.notes):
            return False
        current = self._station.current(result.stream)
        is_withdrawn = current.is_stale and current.result == result
        return not is_withdrawn or result.validity is Validity.INVALID

    def _publish_changes(self) -> None:
        present = self._present(max(self._feed.published_through, self._live_after)).values()
        changed = [pair for pair in present if self._shown.get(pair[0].name) != pair[0]]
        if self._node.declare(metric for metric, _ in changed):
            self._publish_birth()
        elif changed:
            self._publish_data(changed, is_historical=False)

    def _publish_data(self, metrics: list[tuple[Metric, int]], is_historical: bool) -> bytes:
        self._seq = (self._seq + 1) % SEQ_MODULUS
        data = payload.encode(metrics, self._node.now_ms(), self._seq, is_historical=is_historical)
        self._link.publish(self._node.topic("NDATA"), data, qos=0)
        if not is_historical:
            self._shown |= {metric.name: metric for metric, _ in metrics}
        return data

    def _listen(self, timeout_s: float) -> None:
        for event in self._link.events(timeout_s):
            if isinstance(event, Answer):
                self._confirm(event.mid)
            else:
                self._link.acknowledge(event)
                self._take_message(event)

    def _take_message(self, message: MQTTMessage) -> None:
        if message.topic == self._node.topic("NDATA"):
            self._confirm(bytes(message.payload))
        elif message.topic == self._node.topic("NCMD"):
            self._needs_birth |= not message.retain and payload.asks_for_rebirth(
                bytes(message.payload)
            )
        else:
            self._take_host_state(bytes(message.payload))

    def _confirm(self, key: bytes | int) -> None:
        if key in self._awaited:
            self._feed.answer(self._awaited.pop(key))

    def _take_host_state(self, data: bytes) -> None:
        try:
            state = msgspec.json.decode(data, type=HostState)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            return
        if state.timestamp < self._host.timestamp:
            return
        if self._host.online and not state.online:
            self._feed.accepted_through = self._progress[0][1]
            raise LinkError("the primary host has gone offline")
        self._host = state


def _time_ms(result: StoredResult) -> int:
    return _milliseconds(datetime.fromisoformat(result.time))


def _milliseconds(moment: datetime) -> int:
    return max(round(moment.timestamp() * 1000), 0)
