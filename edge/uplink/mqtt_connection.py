"""One connection to an MQTT 5 broker, fed from the database in order.

A result counts as sent only when the broker has acknowledged it, and all before it, with a
success code. Each connection has a new paho client and a small window, so paho's own queue
never holds anything that matters: after any trouble, sending starts again from the database.
"""

import queue
import threading
import time
from collections import deque
from dataclasses import dataclass

import msgspec
from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

from edge.station.config import MqttConfig
from edge.station.station import Station
from edge.station.status import LinkState, Offline

WINDOW = 16
KEEPALIVE_S = 15
CONNECT_TIMEOUT_S = 5.0
ACKNOWLEDGE_TIMEOUT_S = 30.0
FAREWELL_TIMEOUT_S = 1.0
STATUS_EVERY_S = 1.0


class LinkError(Exception):
    """This connection is of no more use."""


@dataclass(frozen=True)
class _Connected:
    reason: ReasonCode


@dataclass(frozen=True)
class _Acknowledged:
    mid: int
    reason: ReasonCode


@dataclass(frozen=True)
class _Disconnected:
    reason: ReasonCode


# None only wakes the sender.
_Event = _Connected | _Acknowledged | _Disconnected | None


@dataclass
class _InFlight:
    seq: int
    mid: int
    sent_at: float
    accepted: bool = False


class Connection:
    """One connection, from CONNECT until it fails or the station stops."""

    def __init__(self, station: Station) -> None:
        self.delivered = False
        self._station = station
        self._events: queue.SimpleQueue[_Event] = queue.SimpleQueue()
        self._in_flight: deque[_InFlight] = deque()
        self._published_through = 0
        self._status, self._status_due = b"", 0.0
        self._results_topic = f"rackside/{station.name}/results"
        self._status_topic = f"rackside/{station.name}/status"
        self._offline = msgspec.json.encode(Offline(station.name))
        self._client = self._new_client()

    def wake(self) -> None:
        self._events.put(None)

    def run(self, config: MqttConfig, stopping: threading.Event) -> None:
        self._client.connect(config.host, config.port, KEEPALIVE_S, clean_start=True)
        self._client.loop_start()
        try:
            self._await_connack(stopping)
            self._published_through = self._station.outbox.sent_through()
            self._station.outbox.report_link(LinkState.CONNECTED)
            while not stopping.is_set():
                self._publish_results()
                self._publish_status()
                self._handle_events(STATUS_EVERY_S)
            self._finish_window()
        finally:
            self._close()

    def _new_client(self) -> Client:
        client = Client(
            CallbackAPIVersion.VERSION2,
            client_id=f"rackside-{self._station.name}",
            protocol=MQTTv5,
            reconnect_on_failure=False,
        )
        client.connect_timeout = CONNECT_TIMEOUT_S
        client.will_set(self._status_topic, self._offline, qos=1, retain=True)
        put = self._events.put
        client.on_connect = lambda _client, _data, _flags, code, _props: put(_Connected(code))
        client.on_publish = lambda _client, _data, mid, code, _props: put(_Acknowledged(mid, code))
        client.on_disconnect = lambda _client, _data, _flags, code, _props: put(_Disconnected(code))
        return client

    def _await_connack(self, stopping: threading.Event) -> None:
        deadline = time.monotonic() + CONNECT_TIMEOUT_S
        while not stopping.is_set():
            event = self._next_event(deadline - time.monotonic())
            if isinstance(event, _Connected) and not event.reason.is_failure:
                return
            if isinstance(event, _Connected | _Disconnected):
                raise LinkError(f"it refused the MQTT 5 connection ({event.reason})")
            if time.monotonic() >= deadline:
                raise LinkError("it does not answer")

    def _publish_results(self) -> None:
        room = WINDOW - len(self._in_flight)
        for result in self._station.outbox.after(self._published_through, room):
            info = self._client.publish(self._results_topic, msgspec.json.encode(result), qos=1)
            self._in_flight.append(_InFlight(result.seq, info.mid, time.monotonic()))
            self._published_through = result.seq

    def _publish_status(self) -> None:
        if time.monotonic() < self._status_due:
            return
        status = msgspec.json.encode(self._station.status())
        if status != self._status:
            self._client.publish(self._status_topic, status, qos=1, retain=True)
        self._status, self._status_due = status, time.monotonic() + STATUS_EVERY_S

    def _handle_events(self, timeout_s: float) -> None:
        """Wait for one event, take all that follow it, and record their progress in one commit."""
        try:
            self._handle(self._next_event(timeout_s))
            while not self._events.empty():
                self._handle(self._events.get())
        finally:
            self._mark_sent()
        if (
            self._in_flight
            and time.monotonic() - self._in_flight[0].sent_at > ACKNOWLEDGE_TIMEOUT_S
        ):
            raise LinkError("it has stopped acknowledging results")

    def _handle(self, event: _Event) -> None:
        if isinstance(event, _Disconnected):
            raise LinkError("the connection was lost")
        if isinstance(event, _Acknowledged):
            for message in self._in_flight:
                if message.mid == event.mid and event.reason.is_failure:
                    raise LinkError(f"it refused result {message.seq} ({event.reason})")
                message.accepted |= message.mid == event.mid

    def _mark_sent(self) -> None:
        through = None
        while self._in_flight and self._in_flight[0].accepted:
            through = self._in_flight.popleft().seq
        if through is not None:
            self._station.outbox.mark_sent_through(through)
            self.delivered = True

    def _finish_window(self) -> None:
        """Collect the last acknowledgements, so that a restart does not send those again."""
        deadline = time.monotonic() + FAREWELL_TIMEOUT_S
        while self._in_flight and time.monotonic() < deadline:
            self._handle_events(deadline - time.monotonic())

    def _next_event(self, timeout_s: float) -> _Event:
        try:
            return self._events.get(timeout=max(timeout_s, 0))
        except queue.Empty:
            return None

    def _close(self) -> None:
        # An ordinary disconnect would drop the will, and leave the retained status "online".
        reason = ReasonCode(PacketTypes.DISCONNECT, "Disconnect with will message")
        self._client.disconnect(reason)
        self._client.loop_stop()
