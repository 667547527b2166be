"""The firmware's logic. It runs under MicroPython and under CPython."""
