"""One connection to an MQTT broker, driven by the one thread that uses it.

Each connection has a new paho client, so paho's own queue never holds anything that matters:
after any trouble, sending starts again from the database.
"""

import select
import socket
import ssl
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from edge.config.uplinks import MqttConfig
from edge.model.errors import LinkError

CONNECT_TIMEOUT_S = 5.0
FAREWELL_S = 1.0
MOST_IN_FLIGHT = 64
MOST_READ_AT_ONCE = 500


class Will(NamedTuple):
    topic: str
    payload: bytes
    retain: bool


@dataclass(frozen=True)
class Answer:
    """The broker's answer to a publish or a subscribe. `refusal` is empty for a success."""

    mid: int
    refusal: str


Arrival = Answer | MQTTMessage


class Bell:
    """Lets another thread end a wait for the network."""

    def __init__(self) -> None:
        self.ear, self._mouth = socket.socketpair()
        self.ear.setblocking(False)
        self._mouth.setblocking(False)

    def ring(self) -> None:
        with suppress(OSError):
            self._mouth.send(b".")

    def has_rung(self) -> bool:
        try:
            return bool(self.ear.recv(4096))
        except BlockingIOError:
            return False

    def close(self) -> None:
        self.ear.close()
        self._mouth.close()


class Link:
    """A received message is acknowledged only by `acknowledge`."""

    def __init__(
        self, config: MqttConfig, client_id: str, tls: ssl.SSLContext | None, bell: Bell | None
    ) -> None:
        self.window = MOST_IN_FLIGHT
        self._config, self._bell = config, bell
        self._client_id, self._tls = client_id, tls
        self._is_v5 = config.version == "5"
        self._events: deque[Arrival] = deque()
        self._is_accepted, self._loss = False, ""
        self._client: Client | None = None

    def connect(self, will: Will | None = None, session_s: int = 0) -> None:
        """With `session_s`, the broker keeps what arrives for so long while we are away."""
        config = self._config
        client = self._client = self._new_client(keeps_session=bool(session_s))
        if will:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        options: dict[str, Any] = {}
        if self._is_v5:
            options = {"clean_start": not session_s, "properties": _session(session_s)}
        try:
            client.connect(config.host, config.port_used, config.keepalive_s, **options)
        except (OSError, ValueError) as error:
            raise LinkError(_cause(error)) from error
        self._socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        deadline = time.monotonic() + CONNECT_TIMEOUT_S
        while not (self._is_accepted or self._loss) and time.monotonic() < deadline:
            self._pump(deadline - time.monotonic(), listens_for_bell=False)
        if not self._is_accepted:
            raise LinkError(self._loss or "it does not answer")

    def publish(self, topic: str, payload: bytes, qos: int = 1, *, retain: bool = False) -> int:
        return self._open_client().publish(topic, payload, qos, retain).mid

    def subscribe(self, topic: str, *, with_retained: bool = True, qos: int = 1) -> int:
        client = self._open_client()
        if self._is_v5 and not with_retained:
            # The flag is kept on a message that was published as retained, so that it shows.
            options = SubscribeOptions(
                qos, retainAsPublished=True, retainHandling=SubscribeOptions.RETAIN_DO_NOT_SEND
            )
            return client.subscribe(topic, options=options)[1] or 0
        return client.subscribe(topic, qos)[1] or 0

    def acknowledge(self, message: MQTTMessage) -> None:
        self._open_client().ack(message.mid, message.qos)

    def events(self, timeout_s: float) -> Iterator[Arrival]:
        """Wait for something to happen. What came before a loss is given before it is raised."""
        if not self._loss:
            self._pump(0 if self._events else timeout_s, listens_for_bell=True)
        while self._events:
            yield self._events.popleft()
        if self._loss:
            raise LinkError(self._loss)

    def close(self, last_word: Will | None = None) -> None:
        """A proper disconnect cancels the will, so that is sent by hand first."""
        client = self._client
        if client and self._is_accepted and not self._loss:
            with suppress(LinkError, OSError):
                if last_word:
                    self._say(last_word)
                client.disconnect()
        if client and (connection := client.socket()):
            connection.close()
        self._client = None

    def _say(self, word: Will) -> None:
        mid = self.publish(word.topic, word.payload, retain=word.retain)
        deadline = time.monotonic() + FAREWELL_S
        while Answer(mid, "") not in self._events:
            if self._loss or time.monotonic() > deadline:
                raise LinkError("it does not answer")
            self._pump(deadline - time.monotonic(), listens_for_bell=False)

    def _new_client(self, *, keeps_session: bool) -> Client:
        client = Client(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=None if self._is_v5 else not keeps_session,
            protocol=MQTTv5 if self._is_v5 else MQTTv311,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.connect_timeout = CONNECT_TIMEOUT_S
        client.max_inflight_messages = 0
        client.username_pw_set(self._config.username, self._config.password)
        if self._tls:
            client.tls_set_context(self._tls)
        put = self._events.append
        client.on_connect = lambda _c, _u, _flags, code, more: self._on_connect(code, more)
        client.on_disconnect = lambda _c, _u, _flags, _code, _more: self._on_loss()
        client.on_publish = lambda _c, _u, mid, code, _more: put(_answer(mid, code))
        client.on_subscribe = lambda _c, _u, mid, codes, _more: put(_answer(mid, codes[0]))
        client.on_message = lambda _c, _u, message: put(message)
        return client

    def _on_connect(self, code: ReasonCode, properties: Properties | None) -> None:
        self._is_accepted = not code.is_failure
        self.window = min(MOST_IN_FLIGHT, getattr(properties, "ReceiveMaximum", MOST_IN_FLIGHT))
        if code == "Unsupported protocol version":
            self._loss = 'it has no MQTT 5; for 3.1.1, set `version = "3.1.1"`'
        elif code.is_failure:
            self._loss = f"it refused the connection ({code})"

    def _on_loss(self) -> None:
        early = "it hung up at once; check the port, the version and the TLS settings"
        self._loss = self._loss or ("the connection was lost" if self._is_accepted else early)

    def _pump(self, timeout_s: float, *, listens_for_bell: bool) -> None:
        client = self._open_client()
        try:
            if self._wait(max(timeout_s, 0), listens_for_bell):
                self._read(client)
            if client.want_write():
                client.loop_write()
            client.loop_misc()
        except (OSError, LinkError):
            self._on_loss()

    def _read(self, client: Client) -> None:
        for _ in range(MOST_READ_AT_ONCE):
            if client.loop_read():
                self._on_loss()
            if self._loss or not self._wait(0, listens_for_bell=False):
                return

    def _wait(self, timeout_s: float, listens_for_bell: bool) -> bool:
        """Whether there is something to read."""
        connection = self._socket()
        if isinstance(connection, ssl.SSLSocket) and connection.pending():
            return True
        poll = select.poll()
        to_write = select.POLLOUT if self._open_client().want_write() else 0
        poll.register(connection, select.POLLIN | to_write)
        if self._bell and listens_for_bell:
            poll.register(self._bell.ear, select.POLLIN)
        ready = dict(poll.poll(1000 * timeout_s))
        return bool(ready.get(connection.fileno(), 0) & ~select.POLLOUT)

    def _socket(self) -> socket.socket:
        connection = self._open_client().socket()
        if not isinstance(connection, socket.socket):
            raise LinkError("the connection was lost")
        return connection

    def _open_client(self) -> Client:
        if self._client is None:
            raise LinkError("the connection is closed")
        return self._client


def _answer(mid: int, code: ReasonCode) -> Answer:
    return Answer(mid, str(code) if code.is_failure else "")


def _session(seconds: int) -> Properties:
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.SessionExpiryInterval = seconds
    return properties


def _cause(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not accepted ({error.verify_message})"
    return str(getattr(error, "strerror", None) or error)
