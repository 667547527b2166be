"""The wheel holds everything that a station needs away from the checkout."""

import subprocess
import sys
import urllib.request
from pathlib import Path

from tests.support.commands import running
from tests.support.peers import eventually

ROOT = Path(__file__).parent.parent


def test_the_demo_and_analyze_work_from_a_wheel(tmp_path):
    def run(*command):
        return subprocess.run(command, check=True, capture_output=True, text=True, cwd=tmp_path)

    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
    run(sys.executable, "-m", "venv", "venv")
    (wheel,) = tmp_path.glob("*.whl")
    run("venv/bin/pip", "install", f"{wheel}[all]")

    command = tmp_path / "venv/bin/rackside"
    with running("demo", "--port", 0, "--interval", 60, command=command, cwd=tmp_path) as demo:
        eventually(demo.results)
        for path, text in [("", "SIMULATED"), ("static/vendor/uPlot.LICENSE", "MIT")]:
            with urllib.request.urlopen(demo.url + path) as response:
                assert text in response.read().decode()
    files = ["rackside-demo/calibration.json", "rackside-demo/simulated-samples.csv"]
    assert run(command, "analyze", *files).stdout.count(" valid ") == 3
