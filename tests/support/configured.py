"""A station in the test's own process, from the text of its configuration."""

from edge.cli.equipment import equipment_for
from edge.station.config import load_config
from edge.station.records import Records
from edge.station.station import Station
from tests.support.stations import started


def configured(folder, store, text):
    (folder / "station.toml").write_text(f'station = "bay-2"\n{text}')
    return started(
        Station(Records(store, "bay-2"), equipment_for(folder, load_config(folder), store))
    )
