"""From a station's configuration to its instrument and its streams."""

from functools import partial

from edge.config.station import CONFIG_NAME, StationConfig, StreamConfig
from edge.instruments.drivers import Serial
from edge.instruments.instrument import Site, Source
from edge.model.errors import ConfigError
from edge.model.measurements import Conditions
from edge.records.records import Records
from edge.station.cycle import Equipment
from edge.station.standing import usable_sources
from edge.station.station import NotSetUp
from edge.station.streams import Stream


def equipment_for(records: Records) -> Equipment | NotSetUp:
    config, folder = records.config, records.store.database.folder
    if config.instrument is None:
        return NotSetUp("No instrument is set up. Have a supervisor set one up.")
    streams = tuple(_stream(config, each, n) for n, each in enumerate(config.every_stream, start=1))
    has_replicates = any(each.source.replicates > 1 for each in streams)
    if has_replicates and streams[0].gives_values:
        raise ConfigError(
            f"{folder / CONFIG_NAME}: finished values take no replicates. Remove `replicates`."
        )
    # What belongs to a stream that cannot be judged is left where it is.
    sources = partial(usable_sources, records, streams)
    instrument = config.instrument.open(Site(folder, sources, records.store.has_receipt))
    if not instrument.takes_requests and (has_replicates or any(s.interval_s for s in streams)):
        raise ConfigError(
            f"{folder / CONFIG_NAME}: this analyzer measures by itself. "
            "Remove `interval_s` and `replicates`."
        )
    return Equipment(instrument, streams)


def _stream(config: StationConfig, given: StreamConfig, number: int) -> Stream:
    return Stream(
        source=Source(given.name, given.valve or number, given.replicates, given.files),
        slot=given.slot,
        product=given.product or config.product,
        interval_s=given.interval_s or config.interval_s,
        conditions=Conditions(
            density=given.density, strength_pct=given.strength_pct, dilution=given.dilution
        ),
        stale_s=given.stale_s or config.stale_s,
        gives_values=isinstance(config.instrument, Serial) and config.instrument.gives == "values",
    )
