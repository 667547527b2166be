"""Texas Instruments' ADS1220: single conversions of each input against ground, 0 to 2.048 V."""

import time

from machine import SPI, Pin

from firmware_bridge.device.board import FaultError
from firmware_bridge.protocol import CONVERTER

RESET, START, READ_DATA, READ_REGISTERS, WRITE_REGISTERS = 0x06, 0x08, 0x10, 0x20, 0x40
# The low two bits of a register command are the number of registers, less one.
ALL_FOUR = 0x03
# Register 0: AIN0 against AVSS, which needs the amplifier bypassed. Later inputs follow on.
AIN0_TO_GROUND, BYPASS_AMPLIFIER = 0x80, 0x01
# Register 1: turbo mode, and the place of its rate in this list.
TURBO, TURBO_RATES = 0x10, (40, 90, 180, 350, 660, 1200, 2000)
REFERENCE_MV = 2048
PATIENCE_MS = 100


class Ads1220:
    def __init__(self, spi: SPI, select: Pin, not_ready: Pin, rate: int) -> None:
        self._spi, self._select, self._not_ready = spi, select, not_ready
        self._mode = TURBO_RATES.index(rate) << 5 | TURBO
        self._is_reset = False

    def convert(self, channel: int) -> int:
        """The settings are read back each time, since a converter can lose power by itself."""
        if not self._is_reset:
            self._exchange(bytes([RESET]))
            time.sleep_ms(1)
        self._is_reset = False
        input_ = AIN0_TO_GROUND | channel << 4 | BYPASS_AMPLIFIER
        settings = bytes([input_, self._mode, 0, 0])
        self._exchange(bytes([WRITE_REGISTERS | ALL_FOUR]) + settings)
        self._exchange(bytes([START]))
        started = time.ticks_ms()
        while self._not_ready.value():
            if time.ticks_diff(time.ticks_ms(), started) > PATIENCE_MS:
                raise FaultError(CONVERTER)
        data = self._exchange(bytes([READ_DATA]), 3)
        if self._exchange(bytes([READ_REGISTERS | ALL_FOUR]), 4) != settings:
            raise FaultError(CONVERTER)
        self._is_reset = True
        count = data[0] << 16 | data[1] << 8 | data[2]
        return count - 0x1000000 if count & 0x800000 else count

    def _exchange(self, command: bytes, reply_bytes: int = 0) -> bytes:
        self._select.value(0)
        self._spi.write(command)
        reply = self._spi.read(reply_bytes, 0) if reply_bytes else b""
        self._select.value(1)
        return reply
