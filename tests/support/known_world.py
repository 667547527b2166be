"""A world whose every signal can be worked out. This file runs under MicroPython too."""

from firmware_bridge.device.simulated import World


def absorbance_of(fill, filter_number):
    return 0.1 + (fill * 37 + filter_number * 11) % 100 / 100


def count_of(injection, channel, sample):
    """Every byte value comes up, Ctrl-C and line ends among them, and both signs."""
    return (injection * 7919 + channel * 104729 + sample * 66053) % 16_000_000 - 8_000_000


class KnownWorld(World):
    def __init__(self):
        self.fills, self.injections, self.streams = 0, 0, []
        self.is_air, self.sample, self.temperature = True, 0, 21.5

    def fill(self, stream):
        self.is_air = stream == 0
        self.fills += not self.is_air
        self.streams.append(stream)

    def absorbance(self, filter_number):
        return 0.0 if self.is_air else absorbance_of(self.fills, filter_number)

    def temperature_c(self):
        return self.temperature

    def start_run(self, injected):
        self.injections += injected
        self.sample = -1

    def detector(self, channel, elapsed_ms):
        self.sample += channel == 0
        return count_of(self.injections, channel, self.sample)
