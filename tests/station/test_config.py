import re

import pytest

from edge.model.errors import ConfigError
from edge.station.config import MqttConfig, load_config, starting_config


def load(folder, text, encoding="utf-8"):
    (folder / "station.toml").write_bytes(text.encode(encoding))
    return load_config(folder)


def test_the_starting_file_says_what_it_was_given(tmp_path):
    text = starting_config("rack-1", "simulated-atr", 81, 0.5, MqttConfig("broker", 1884)).decode()
    config = load(tmp_path, text)
    assert (config.web.port, config.interval_s, config.mqtt) == (
        81,
        0.5,
        MqttConfig("broker", 1884),
    )


def test_the_commented_settings_work_once_uncommented(tmp_path):
    text = starting_config("rack-1").decode()
    assert load(tmp_path, text).instrument is None
    config = load(tmp_path, re.sub(r"^# (?=\[|\w+ =)", "", text, flags=re.MULTILINE))
    assert None not in (config.instrument, config.mqtt, config.interval_s)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    assert load(tmp_path, 'station = "Эстакада-1"\r\n', encoding).station == "Эстакада-1"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('station = "a/+/#"', "letters, digits"),
        ('station = "a"\nintervall_s = 5', "unknown field `intervall_s`"),
        ('station = "a"\ninterval_s = 0', "`interval_s`"),
        ('station = "a"\ninterval_s = nan', "`interval_s`"),
        ('station = "a"\n[mqtt]\nhost = "b"\nport = "x"', "`mqtt.port`"),
        ('station = "a"\n[instrument]\ndriver = "none"', "`instrument.driver`"),
        ('station = "a"\ninterval_s = 0,5', "line 2"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, message):
    with pytest.raises(ConfigError, match=f"station.toml.*{message}"):
        load(tmp_path, text)
