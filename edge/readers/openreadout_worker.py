"""The only code that touches openreadout. It runs as a process of its own.

The library is native and young, so a crash, a hang or a runaway allocation must not reach the
station. A file's bytes arrive on stdin, and a `Reply` leaves on stdout.
"""

import sys
from typing import Any

import msgspec
from msgspec import Struct

from edge.readers.limits import MAX_CELLS

MAX_MEMORY_BYTES = 2 * 2**30


class Trace(Struct, frozen=True):
    """One block of a file. `x` and each of `sweeps` are float64 arrays."""

    name: str
    data_type: str
    role: str
    x_unit: str
    y_label: str
    declared_points: int
    x: bytes
    sweeps: list[bytes]


class Finding(Struct, frozen=True):
    code: str
    message: str


class Reply(Struct, frozen=True):
    """With more `declared_values` than the limit, no trace is read."""

    traces: list[Trace] = []
    errors: list[Finding] = []
    declared_values: int = 0


def read(data: bytes, name: str) -> Reply:
    import openreadout

    try:
        with openreadout.File(data, name=name) as file:
            blocks: list[Any] = list(file.traces)
            declared = sum(block["sample_count"] * block["sweep_count"] for block in blocks)
            if declared > MAX_CELLS:
                return Reply(declared_values=declared)
            errors = [
                Finding(finding["code"], finding["message"])
                for finding in file.check()["findings"]
                if finding["severity"] == "error"
            ]
            return Reply([_trace(file, block) for block in blocks], errors, declared)
    except openreadout.OpenReadoutError as error:
        return Reply(errors=[Finding(error.code, str(error).partition(" (hint:")[0])])


def _trace(file: Any, block: Any) -> Trace:
    extra = block.get("extra", {})
    axis = extra.get("axis") or {}
    channel = next(c for c in block["channels"] if c["index"] != axis.get("channel"))
    unit = channel.get("unit") or ""
    x = file.trace_axis(block["index"])
    return Trace(
        name=(extra.get("signal") or extra.get("detector") or "").partition(",")[0],
        data_type=extra.get("data_type") or "",
        role=extra.get("spectrum_role") or "",
        x_unit=axis.get("unit") or "",
        y_label=f"{extra['y_quantity']} ({unit})" if "y_quantity" in extra else unit,
        declared_points=block["sample_count"],
        x=b"" if x is None else x.tobytes(),
        sweeps=[
            file.read_trace(block["index"], sweep, channel=channel["index"]).tobytes()
            for sweep in range(block["sweep_count"])
        ],
    )


def _limit_memory() -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))


if __name__ == "__main__":
    _limit_memory()
    sys.stdout.buffer.write(msgspec.msgpack.encode(read(sys.stdin.buffer.read(), sys.argv[1])))
