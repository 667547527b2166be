"""The firmware under a real MicroPython, against the pyserial host."""

import os
import subprocess
import tty
from contextlib import closing, contextmanager
from pathlib import Path

from edge.instruments.ports import LineSettings, Port
from firmware_bridge.host.image import reference_config, write_image
from firmware_bridge.protocol import CHROMATOGRAPH, PHOTOMETER
from tests.support.bridge import SOURCE, check_run, check_scan, gc, ignore, photometer
from tests.support.peers import program

ROOT = Path(__file__).parent.parent.parent
# Less than the heap that a Pico has free, though pointers here are twice as wide.
HEAP = "heapsize=160K"


@contextmanager
def micropython(instrument):
    device_end, host_end = os.openpty()
    tty.setraw(host_end)
    command = [program("micropython"), "-X", HEAP, "tests/support/micropython_main.py"]
    with subprocess.Popen(
        [*command, str(instrument)],
        stdin=device_end,
        stdout=device_end,
        cwd=ROOT,
        env={**os.environ, "MICROPYPATH": str(ROOT)},
        start_new_session=True,
    ) as process:
        try:
            with closing(Port(os.ttyname(host_end), LineSettings())) as port:
                yield port
            assert process.poll() is None
        finally:
            os.killpg(process.pid, 9)
            os.close(device_end)
            os.close(host_end)


def test_a_photometer_under_micropython_after_noise():
    with micropython(PHOTOMETER) as port:
        instrument = photometer(port)
        for fill in (1, 2):
            check_scan(instrument.measure(SOURCE, ignore), fill)
            port.write(bytes(range(256)) * 4)
        assert instrument.simulated


def test_a_gc_under_micropython_streams_more_than_its_heap():
    with micropython(CHROMATOGRAPH) as port:
        check_run(gc(port, run_s=300, rate_hz=100).measure(SOURCE, ignore), 1)


def test_every_file_of_the_image_compiles_for_the_pico(tmp_path):
    write_image(tmp_path, reference_config("gc"))
    sources = sorted(tmp_path.rglob("*.py"))
    for source in sources:
        subprocess.run([program("mpy-cross"), "-march=armv6m", source], check=True)
    assert len(list(tmp_path.rglob("*.mpy"))) == len(sources) > 10
    assert 'INSTRUMENT = "gc"' in (tmp_path / "firmware_bridge/pico/config.py").read_text()
