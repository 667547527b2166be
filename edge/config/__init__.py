"""A station's settings, in `station.toml`."""
