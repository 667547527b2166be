"""From a station's configuration to its instrument and its streams."""

from dataclasses import replace
from pathlib import Path

from edge.calibration.file import load_calibration
from edge.instruments.drivers import Serial
from edge.instruments.instrument import Site, Source
from edge.methods.registry import METHODS
from edge.model.errors import ConfigError, RacksideError
from edge.model.measurements import Conditions
from edge.station.config import CONFIG_NAME, StationConfig, StreamConfig
from edge.station.cycle import Equipment
from edge.station.station import NotSetUp
from edge.station.streams import Stream
from edge.store.store import Store


def equipment_for(folder: Path, config: StationConfig, store: Store) -> Equipment | NotSetUp:
    if config.instrument is None:
        return NotSetUp(
            f"No instrument is set up. Fill in [instrument] in {folder / CONFIG_NAME}, "
            "then start the station again."
        )
    streams = tuple(
        _stream(folder, config, each, number)
        for number, each in enumerate(config.every_stream, start=1)
    )
    # What belongs to a stream that cannot be judged is left where it is.
    sources = [each.source for each in streams if not each.problem]
    if not sources:
        return NotSetUp(streams[0].problem)
    instrument = config.instrument.open(Site(folder, sources, store.has_receipt))
    if not instrument.takes_requests and any(
        s.interval_s or s.source.replicates > 1 for s in streams
    ):
        raise ConfigError(
            f"{folder / CONFIG_NAME}: this analyzer measures by itself. "
            "Remove `interval_s` and `replicates`."
        )
    return Equipment(instrument, streams)


def _stream(folder: Path, config: StationConfig, given: StreamConfig, number: int) -> Stream:
    source = Source(given.name, given.valve or number, given.replicates, given.files)
    conditions = Conditions(
        density=given.density, strength_pct=given.strength_pct, dilution=given.dilution
    )
    stream = Stream(source, None, given.product, given.interval_s or config.interval_s, conditions)
    stream = replace(stream, stale_s=given.stale_s or config.stale_s)
    if isinstance(config.instrument, Serial) and config.instrument.gives == "values":
        if given.replicates > 1 or given.calibration:
            raise ConfigError(
                f"{folder / CONFIG_NAME}: finished values take no calibration and no replicates. "
                f"Remove them from the stream {given.name}."
            )
        return stream
    try:
        calibration = load_calibration(folder / (given.calibration or config.calibration))
    except RacksideError as error:
        whose = f" for {given.name}" if config.streams else ""
        problem = f"There is no usable calibration{whose}. {error} Then start the station again."
        return replace(stream, problem=problem)
    method = METHODS[calibration.content.method]
    for name in conditions.given():
        if name not in method.conditions:
            raise ConfigError(
                f"{folder / CONFIG_NAME}: the {method.name} method has no use for `{name}`. "
                f"Remove it from the stream {given.name}."
            )
    source = replace(source, signal=method.signal, joins_channels=method.joins_channels)
    return replace(stream, source=source, calibration=calibration)
