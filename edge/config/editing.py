"""Changing settings in `station.toml`, and leaving its comments and its other settings alone."""

from collections.abc import Mapping
from typing import Any


def edited(text: str, changes: Mapping[str, Any]) -> str:
    """A name is `key` or `table.key`. A value of None takes the setting out."""
    # Only here, so that a station does not carry it.
    import tomlkit

    document = tomlkit.parse(text)
    for name, value in changes.items():
        table_name, _, key = name.rpartition(".")
        if table_name and table_name not in document:
            document[table_name] = tomlkit.table()
        table: Any = document[table_name] if table_name else document
        if value is None or isinstance(value, dict | list):
            table.pop(key, None)
        if value is not None:
            table[key] = value
    return tomlkit.dumps(document)
