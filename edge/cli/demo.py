"""`rackside demo`: a station with a simulated analyzer."""

from pathlib import Path

import click
from msgspec.structs import replace

from edge.calibration.calibration import calibrate
from edge.calibration.file import load_calibration, save_calibration
from edge.cli.broker_flag import BROKER
from edge.cli.data_folder import taken_over
from edge.cli.demo_files import DEMOS, STANDARDS
from edge.cli.flags import FILE, NUMBER
from edge.cli.method_inputs import settings_for, standards_for
from edge.cli.output import say
from edge.cli.serve import run_station
from edge.disk import write_atomically
from edge.instruments.drivers import SimulatedDriver
from edge.methods.registry import METHODS
from edge.model.errors import ConfigError
from edge.readers.options import DETECT
from edge.station.config import (
    CALIBRATION_NAME,
    CONFIG_NAME,
    DEFAULT_WEB_PORT,
    LONGEST_INTERVAL_S,
    SHORTEST_INTERVAL_S,
    StationConfig,
    WebConfig,
    load_config,
    new_station_name,
    starting_config,
)
from edge.station.uplink_config import ModbusConfig, MqttConfig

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
        # The configuration is written last, so a set-up that was cut short starts afresh.
        if not (data / CONFIG_NAME).exists():
            method = method or DEFAULT_METHOD
            _calibrate(data, method)
            name, driver = new_station_name("demo"), DEMOS[method].driver
            write_atomically(
                data / CONFIG_NAME, starting_config(name, driver, port, interval, broker)
            )
        config = load_config(data)
        _check_is_this_demo(data, config, method)
        config = replace(config, web=WebConfig(port), mqtt=broker, interval_s=interval)
        modbus = ModbusConfig(modbus_port) if modbus_port else None
        run_station(data, replace(config, modbus=modbus), store)


def _calibrate(folder: Path, method_name: str) -> None:
    """By the same steps as a lab: files on disk, the readers, the fit and the calibration file."""
    target = folder / CALIBRATION_NAME
    if target.exists() and not load_calibration(target).content.simulated:
        raise ConfigError(
            f"{folder} holds a real calibration. Give the demo another --data folder."
        )
    method = METHODS[method_name]
    DEMOS[method_name].write_files(folder)
    files = {flag: folder / name for flag, name in DEMOS[method_name].setting_files.items()}
    settings = settings_for(method, DETECT, files)
    table = folder / STANDARDS
    standards = standards_for(method, settings, table, DETECT).standards
    save_calibration(calibrate(method, standards, settings), target)
    say(f"Calibrated {method_name} on {len(standards)} simulated standards, from {table}.")


def _check_is_this_demo(folder: Path, config: StationConfig, method: str | None) -> None:
    if not isinstance(config.instrument, SimulatedDriver):
        raise ConfigError(
            f"{folder} belongs to a station that is not simulated. "
            "Give the demo another --data folder."
        )
    running = load_calibration(folder / config.calibration).content.method
    if method not in (None, running):
        raise ConfigError(
            f"{folder} holds a demo of {running}. Give another --data folder for {method}."
        )
