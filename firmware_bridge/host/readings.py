"""The device's jobs, as calls that give numbers."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from firmware_bridge import protocol
from firmware_bridge.host.client import BridgeError, Client

OnProgress = Callable[[float], None]


@dataclass(frozen=True)
class Slot:
    """The chopped signal through one slot of the wheel, and its standard error, in counts."""

    height: int
    error: int
    is_clipped: bool


@dataclass(frozen=True)
class Scan:
    dark: Slot
    filters: tuple[Slot, ...]
    temperature_c: float


def flush(client: Client, stream: int, seconds: float, on_progress: OnProgress) -> None:
    body = struct.pack(protocol.FLUSH_BODY, stream, round(1000 * seconds))
    client.job(protocol.FLUSH, body, on_progress)


def scan(client: Client, cycles: int, on_progress: OnProgress) -> Scan:
    data = client.job(protocol.SCAN, struct.pack(protocol.SCAN_BODY, cycles), on_progress)
    end = (protocol.FILTERS + 1) * struct.calcsize(protocol.SCAN_RECORD)
    _check_length(data, end + struct.calcsize(protocol.SCAN_TEMPERATURE))
    records = struct.iter_unpack(protocol.SCAN_RECORD, data[:end])
    dark, *filters = (Slot(height, error, bool(clipped)) for height, error, clipped in records)
    (hundredths,) = struct.unpack(protocol.SCAN_TEMPERATURE, data[end:])
    return Scan(dark, tuple(filters), hundredths / 100)


def run(
    client: Client, inject: bool, channels: int, rate_hz: int, samples: int, on_progress: OnProgress
) -> bytes:
    """The counts, packed as the protocol says."""
    body = struct.pack(protocol.RUN_BODY, inject, channels, rate_hz, samples)
    data = client.job(protocol.RUN, body, on_progress)
    _check_length(data, samples * channels * protocol.COUNT_BYTES)
    return data


def _check_length(data: bytes, expected: int) -> None:
    if len(data) != expected:
        raise BridgeError(protocol.OVERRUN)
