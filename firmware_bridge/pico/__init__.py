"""The reference board: a Pico with an ADS1220. This runs under MicroPython only."""
