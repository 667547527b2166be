"""The firmware behind a wire in memory, with a clock that only waiting moves."""

import random

import numpy as np
import pytest

from edge.instruments.bridge import Routine
from edge.instruments.bridge_gc import BridgeGc, Program
from edge.instruments.bridge_photometer import BridgePhotometer
from edge.instruments.instrument import Source
from firmware_bridge.device.board import Link
from firmware_bridge.device.firmware import Firmware
from firmware_bridge.device.simulated import SimulatedBoard
from firmware_bridge.host.pty_device import paced
from tests.support.known_world import KnownWorld, absorbance_of, count_of

SOURCE = Source("main")
STEPS_PER_READ = 200


def ignore(*_progress):
    pass


class Wire:
    """It is the host's port and clock. Each byte is spoilt with the chance `damage`."""

    name = "wire"

    def __init__(self, instrument, damage=0.0, seed=0, board_type=SimulatedBoard):
        self.world = KnownWorld()
        self.board = board_type(instrument, self.world)
        self.damage, self.random = damage, random.Random(seed)
        self.now, self.is_open, self.spoilt = 0.0, False, 0
        self.to_device, self.to_host, self.sent = b"", b"", []
        self.restart()

    def restart(self, is_paced=True):
        self.firmware = (paced if is_paced else Firmware)(self.board, DeviceEnd(self))

    def open(self):
        self.is_open = True

    def close(self):
        self.is_open = False

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        for _ in range(STEPS_PER_READ):
            self.firmware.step()

    def write(self, data):
        self.sent.append(data)
        self.to_device += self.damaged(data)
        if self.random.random() < 20 * self.damage:
            self.to_device += self.random.choice(self.sent[-4:])

    def read_some(self):
        self.firmware.step()
        data, self.to_host = self.to_host, b""
        if not data:
            self.sleep(0.05)
        return data

    def damaged(self, data):
        """Drops, flips and repeats."""
        data, at = bytearray(data), 0
        while self.damage and (at := at + int(self.random.expovariate(self.damage))) < len(data):
            flipped = data[at] ^ 1 << self.random.randrange(8)
            data[at : at + 1] = self.random.choice([[], [flipped], [data[at]] * 2])
            self.spoilt += 1
            at += 1
        return bytes(data)


class DeviceEnd(Link):
    def __init__(self, wire):
        self.wire = wire

    def now_ms(self):
        return int(1000 * self.wire.now)

    def read(self, wait_ms):
        data, self.wire.to_device = self.wire.to_device, b""
        return data

    def write(self, data):
        self.wire.to_host += self.wire.damaged(data)


def photometer(port, *clock, background_hours=6):
    return BridgePhotometer(port, Routine(1, background_hours), 1, 2, *clock)


def gc(port, *clock, run_s=10, rate_hz=10, blanks=False):
    """Its signal is in counts."""
    program = Program(dict.fromkeys(("TCD", "FID", "FPD"), 0x7FFFFF), run_s, rate_hz, blanks)
    return BridgeGc(port, Routine(1, 24), program, *clock)


def check_scan(taken, fill):
    expected = [absorbance_of(fill, number) for number in range(6)]
    assert taken.sample.measurements[-1].absorbance == pytest.approx(expected, abs=2e-5)
    assert (taken.reasons, taken.sample.conditions.temperature_c) == ((), 21.5)


def check_run(taken, injection):
    for channel, trace in enumerate(taken.sample.measurements[-1].channels):
        expected = count_of(injection, channel, np.arange(trace.signal.size))
        assert np.array_equal(trace.signal.round(), expected)
