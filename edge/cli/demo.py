"""`rackside demo`: a station with a simulated analyzer."""

from pathlib import Path

import click
from msgspec.structs import replace

from edge.calibration.file import load_calibration
from edge.cli.broker_flag import BROKER
from edge.cli.data_folder import taken_over
from edge.cli.demo_files import DEMOS
from edge.cli.demo_setup import CALIBRATION_NAME, STICK_NAME, commission
from edge.cli.flags import FILE, NUMBER
from edge.cli.serve import run_station
from edge.disk import write_atomically
from edge.instruments.drivers import SimulatedDriver
from edge.model.errors import ConfigError
from edge.station.config import (
    CONFIG_NAME,
    DEFAULT_WEB_PORT,
    LONGEST_INTERVAL_S,
    MAIN,
    SHORTEST_INTERVAL_S,
    StationConfig,
    load_config,
    new_station_name,
    parse_config,
    starting_config,
)
from edge.station.config_edit import edited
from edge.station.records import Records
from edge.station.uplink_config import ModbusConfig, MqttConfig
from edge.store.store import Store

DEFAULT_METHOD = "d7806-filter"


def _interval(
    _context: click.Context, _flag: click.Parameter, seconds: float | None
) -> float | None:
    if seconds is not None and not SHORTEST_INTERVAL_S <= seconds <= LONGEST_INTERVAL_S:
        raise click.BadParameter(f"Give {SHORTEST_INTERVAL_S} to {LONGEST_INTERVAL_S} seconds.")
    return seconds


@click.command(context_settings={"show_default": True})
@click.option(
    "--data", type=FILE, metavar="DIR", default="rackside-demo", help="The demo's folder."
)
@click.option("--port", type=click.IntRange(0, 65535), default=DEFAULT_WEB_PORT, help="0: any.")
@click.option("--broker", type=BROKER, help="The MQTT broker.")
@click.option("--interval", type=NUMBER, callback=_interval, help="Measure every so many seconds.")
@click.option(
    "--method",
    type=click.Choice(list(DEMOS), case_sensitive=False),
    help=f"The method of a new demo.  [default: {DEFAULT_METHOD}]",
)
@click.option("--modbus-port", type=click.IntRange(1, 65535), help="Serve Modbus TCP there.")
def demo(
    data: Path,
    port: int,
    broker: MqttConfig | None,
    interval: float | None,
    method: str | None,
    modbus_port: int | None,
) -> None:
    """Run a station with a simulated analyzer.

    Started again on the same folder, it carries on where it stopped.
    """
    with taken_over(data) as store:
        if not (data / CONFIG_NAME).exists():
            _set_up(store, method or DEFAULT_METHOD, port)
        config = load_config(data)
        _check_is_this_demo(Records(store, config), method)

        def with_flags(stored: StationConfig) -> StationConfig:
            return replace(
                stored,
                web=replace(stored.web, port=port),
                mqtt=broker or stored.mqtt,
                interval_s=interval,
                modbus=ModbusConfig(modbus_port) if modbus_port else stored.modbus,
            )

        run_station(store, config, with_flags)


def _set_up(store: Store, method: str, port: int) -> None:
    """The configuration is written last, so a set-up that was cut short starts afresh."""
    folder, chosen = store.database.folder, DEMOS[method]
    settings = {
        "product": chosen.products[0].name,
        "stick": STICK_NAME,
        "instrument.driver": chosen.driver,
    }
    text = edited(starting_config(new_station_name("demo"), port), settings)
    records = Records(store, parse_config(folder / CONFIG_NAME, text))
    installed, lab_file = records.calibrations.installed(MAIN), folder / CALIBRATION_NAME
    is_real = lab_file.exists() and not load_calibration(lab_file).content.simulated
    if is_real or (installed and not installed.simulated):
        raise ConfigError(
            f"{folder} holds a real calibration. Give the demo another --data folder."
        )
    commission(records, method)
    write_atomically(folder / CONFIG_NAME, text.encode(), secret=True)


def _check_is_this_demo(records: Records, method: str | None) -> None:
    folder, installed = records.store.database.folder, records.calibrations.installed(MAIN)
    if not isinstance(records.config.instrument, SimulatedDriver):
        raise ConfigError(
            f"{folder} belongs to a station that is not simulated. "
            "Give the demo another --data folder."
        )
    if installed and method not in (None, installed.method):
        raise ConfigError(
            f"{folder} holds a demo of {installed.method}. Give another --data folder for {method}."
        )
