"""`rackside serve`: wiring a station together from its configuration, and running it."""

import logging
import signal
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import click

from edge.cli.equipment import equipment_for
from edge.cli.flags import FILE
from edge.cli.output import complain, say
from edge.disk import write_atomically
from edge.model.errors import ConfigError
from edge.station.config import (
    CONFIG_NAME,
    StationConfig,
    load_config,
    new_station_name,
    starting_config,
)
from edge.station.station import Station
from edge.store.database import Database
from edge.store.results import ResultStore
from edge.uplink.mqtt import MqttPublisher
from web.server import address_of, listening


@click.command()
@click.option("--data", type=FILE, metavar="DIR", required=True, help="The station's folder.")
def serve(data: Path) -> None:
    """Run a station from DIR/station.toml.

    A folder without one is given one to edit.
    """
    with opened(data) as database:
        if not (data / CONFIG_NAME).exists():
            write_atomically(data / CONFIG_NAME, starting_config(new_station_name("rackside")))
        run_station(data, load_config(data), database)


@contextmanager
def opened(folder: Path) -> Iterator[Database]:
    """The folder's database. Holding it keeps every other Rackside out of the folder."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ConfigError(
            f"The folder {folder} cannot be made ({error.strerror}). Give another --data folder."
        ) from error
    with closing(Database(folder)) as database:
        yield database


def run_station(folder: Path, config: StationConfig, database: Database) -> None:
    """Run until Ctrl-C or SIGTERM."""
    logging.basicConfig(format="rackside: %(message)s", level=logging.WARNING)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    store = ResultStore(database)
    station = Station(config.station, store, equipment_for(folder, config, store))

    with suppress(KeyboardInterrupt), ExitStack() as running:
        server = running.enter_context(listening(station, config.web.port))
        if config.mqtt:
            publisher = MqttPublisher(station, config.mqtt)
            publisher.start()
            running.callback(publisher.stop)
        station.start()
        running.callback(station.stop)
        _announce(station, config, folder, address_of(server))
        server.run()


def _announce(station: Station, config: StationConfig, folder: Path, address: str) -> None:
    status = station.status()
    say(f"Station {station.name}{' (SIMULATED)' if status.simulated else ''} is at {address}")
    say(f"Results are kept in {folder}. Ctrl-C stops the station.")
    if config.mqtt:
        broker = f"{config.mqtt.host}:{config.mqtt.port}"
        say(f"They are published to {broker}, on rackside/{station.name}/results.")
    else:
        say("No broker is set, so they wait there until one is.")
    if status.problem:
        complain(status.problem)
