"""`rackside serve`: wiring a station together from its configuration, and running it."""

import logging
import signal
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Protocol

import click

from edge.cli.data_folder import DATA, STATION_LOCK_NAME, name_in, taken_over
from edge.cli.equipment import equipment_for
from edge.cli.extras import needing_extra
from edge.cli.output import complain, say
from edge.disk import write_atomically
from edge.model.errors import StoreError
from edge.station.config import CONFIG_NAME, StationConfig, load_config, starting_config
from edge.station.records import Records
from edge.station.settings_log import record_settings
from edge.station.station import Station
from edge.store.store import Store
from edge.uplink.mqtt import MqttPublisher
from web.server import address_of, listening


class Service(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...


@click.command(params=[DATA])
def serve(data: Path) -> None:
    """Run a station from DIR/station.toml.

    A folder without one is given one to edit.
    """
    with taken_over(data) as store:
        if not (data / CONFIG_NAME).exists():
            write_atomically(data / CONFIG_NAME, starting_config(name_in(store)), secret=True)
        run_station(data, load_config(data), store)


def run_station(folder: Path, config: StationConfig, store: Store) -> None:
    """Run until Ctrl-C or SIGTERM."""
    logging.basicConfig(format="rackside: %(message)s", level=logging.WARNING)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    uplink = "sparkplug" if config.mqtt and config.mqtt.sparkplug else "mqtt"
    records = Records(store, config)
    with suppress(StoreError):
        record_settings(records, config, CONFIG_NAME)
    station = Station(records, equipment_for(records), config.store, uplink)

    with suppress(KeyboardInterrupt), ExitStack() as running:
        server = running.enter_context(listening(station, config.web.port))
        for service in (*_uplinks(station, config), station):
            service.start()
            running.callback(service.stop)
        with suppress(OSError):
            (folder / STATION_LOCK_NAME).write_text(address_of(server))
        _announce(station, config, folder, address_of(server))
        server.run()


def _uplinks(station: Station, config: StationConfig) -> list[Service]:
    uplinks: list[Service] = []
    if config.mqtt:
        with needing_extra("sparkplug"):
            uplinks.append(MqttPublisher(station, config.mqtt))
    if config.modbus:
        # Only here, so that other stations do not carry it.
        from edge.uplink.modbus.server import ModbusServer

        uplinks.append(ModbusServer(station, config.modbus))
    return uplinks


def _announce(station: Station, config: StationConfig, folder: Path, address: str) -> None:
    status = station.status()
    say(f"Station {station.name}{' (SIMULATED)' if status.simulated else ''} is at {address}")
    say(f"Results are kept in {folder}. Ctrl-C stops the station.")
    if config.mqtt:
        where = "as Sparkplug B" if config.mqtt.sparkplug else f"on rackside/{station.name}/results"
        say(f"They are published to {config.mqtt.address}, {where}.")
    else:
        say("No broker is set, so they wait there until one is.")
    if config.modbus and config.modbus.port:
        say(f"Modbus TCP is at {config.modbus.listen}:{config.modbus.port}.")
    if status.problem:
        complain(status.problem)
