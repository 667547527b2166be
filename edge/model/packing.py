"""Records that hold arrays, as compact bytes: MessagePack with little-endian doubles, deflated."""

import zlib
from typing import Any

import msgspec
import numpy as np

from edge.model.arrays import Floats

MAX_UNPACKED_BYTES = 256 * 2**20
# Noise hardly deflates, so a higher level only costs time.
LEVEL = 1


class PackingError(ValueError):
    """The bytes are not a packed record of that type."""


def pack(record: object) -> bytes:
    return zlib.compress(plain_bytes(record), LEVEL)


def plain_bytes(record: object) -> bytes:
    """The same on every machine, which deflated bytes need not be."""
    return msgspec.msgpack.encode(record, enc_hook=_as_bytes)


def unpack(data: bytes, record_type: Any) -> Any:
    try:
        plain = zlib.decompressobj().decompress(data, MAX_UNPACKED_BYTES)
        return msgspec.msgpack.decode(plain, type=record_type, dec_hook=_as_array)
    except (zlib.error, ValueError, TypeError, RecursionError) as error:
        raise PackingError(str(error)) from error


def _as_bytes(numbers: Any) -> bytes | float:
    if isinstance(numbers, np.ndarray):
        return numbers.astype("<f8").tobytes()
    number: float = numbers.item()
    return number


def _as_array(_wanted: type, numbers: Any) -> Floats:
    if isinstance(numbers, bytes):
        return np.frombuffer(numbers, "<f8").astype(np.float64)
    return np.array(numbers, dtype=np.float64)
