"""What the Pico's main.py calls."""

import os
import sys
import time

import machine
import micropython

from firmware_bridge.device.firmware import Firmware
from firmware_bridge.pico import config
from firmware_bridge.pico.board import SERVICE_FILE, PicoBoard
from firmware_bridge.pico.link import StreamLink

# For this long after a restart, Ctrl-C still reaches the REPL.
RESCUE_MS = 1500
NO_INTERRUPT, CTRL_C = -1, 3
UART_BUFFER_BYTES = 1024


def main() -> None:
    if SERVICE_FILE in os.listdir():
        os.remove(SERVICE_FILE)
        return
    time.sleep_ms(RESCUE_MS)
    link = _link()
    micropython.kbd_intr(NO_INTERRUPT)
    try:
        Firmware(PicoBoard(), link).run()
    finally:
        micropython.kbd_intr(CTRL_C)


def _link() -> StreamLink:
    if config.LINK == "usb":
        return StreamLink(sys.stdin.buffer, sys.stdout.buffer)
    uart = machine.UART(
        config.UART,
        baudrate=config.UART_BAUD,
        tx=machine.Pin(config.UART_TX),
        rx=machine.Pin(config.UART_RX),
        txbuf=UART_BUFFER_BYTES,
        rxbuf=UART_BUFFER_BYTES,
    )
    return StreamLink(uart, uart)
