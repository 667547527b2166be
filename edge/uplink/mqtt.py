"""Keeping a station connected to its MQTT broker."""

import logging
import threading

from edge.model.errors import RacksideError
from edge.station.config import MqttConfig
from edge.station.station import Station
from edge.station.status import LinkState
from edge.uplink.mqtt_connection import CONNECT_TIMEOUT_S, FAREWELL_TIMEOUT_S, Connection, LinkError

FIRST_RETRY_S, LAST_RETRY_S = 0.25, 5.0

log = logging.getLogger(__name__)


class MqttPublisher:
    """Connects again and again, on a thread of its own, so that measuring never waits."""

    def __init__(self, station: Station, config: MqttConfig) -> None:
        self._station = station
        self._config = config
        self._stopping = threading.Event()
        self._connection: Connection | None = None
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    def start(self) -> None:
        self._station.outbox.report_link(LinkState.DISCONNECTED)
        self._station.outbox.on_new_result = self._wake
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._wake()
        self._thread.join(CONNECT_TIMEOUT_S + FAREWELL_TIMEOUT_S)

    def _wake(self) -> None:
        if connection := self._connection:
            connection.wake()

    def _run(self) -> None:
        retry_s, last_problem = FIRST_RETRY_S, ""
        while not self._stopping.is_set():
            connection = self._connection = Connection(self._station)
            try:
                connection.run(self._config, self._stopping)
            except (LinkError, RacksideError, OSError, ValueError) as error:
                self._connection = None
                problem = (
                    f"Results wait in the database for the broker at {self._config.host}:"
                    f"{self._config.port}: {getattr(error, 'strerror', None) or error}."
                )
                self._station.outbox.report_link(LinkState.DISCONNECTED, problem)
                if problem != last_problem or connection.delivered:
                    log.warning(problem)
                last_problem = problem
                retry_s = FIRST_RETRY_S if connection.delivered else min(2 * retry_s, LAST_RETRY_S)
                self._stopping.wait(retry_s)
