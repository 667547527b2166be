"""The firmware under MicroPython, on a simulated board, with the Pico's own link code."""

import sys

from firmware_bridge.device.firmware import Firmware
from firmware_bridge.device.simulated import SimulatedBoard
from firmware_bridge.pico.link import StreamLink
from tests.support.known_world import KnownWorld

board = SimulatedBoard(int(sys.argv[1]), KnownWorld())
firmware = Firmware(board, StreamLink(sys.stdin.buffer, sys.stdout.buffer))
board.is_held = lambda: firmware.ring.end - firmware.ring.start > firmware.ring.size // 2
firmware.run()
