"""The host's side, under CPython."""
