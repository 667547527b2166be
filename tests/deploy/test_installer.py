"""The installer, into a scratch root, from a bundle for this machine. systemd itself is not run."""

import json
import os
import re
import shutil
import subprocess
import sys
import urllib.request
import zipfile
from pathlib import Path

import pytest

from deploy.bundle import write_manifests
from tests.support.commands import running
from tests.support.peers import eventually, program

ROOT = Path(__file__).parents[2]
# It records what it is asked, and fails to start a version that has migrated the database.
SYSTEMCTL = """#!/bin/sh
echo "$1" >>"$0.log"
packages=$(echo "$(dirname "$0")"/root/opt/rackside/current/venv/lib/*/site-packages)
[ "$1" != start ] || ! grep -q 9999-later "$packages/edge/store/schema.py"
"""
LATER = b'\nMIGRATIONS["9999-later"] = lambda db: db.execute("DROP TABLE commands")\n'


def install(bundle, folder, *flags):
    """In a bare environment, so that no setting of pip's can help it."""
    (folder / "systemctl").write_text(SYSTEMCTL)
    (folder / "systemctl").chmod(0o755)
    tools = {
        "PYTHON": os.path.realpath(sys.executable),
        "RACKSIDE_SYSTEMCTL": f"{folder}/systemctl",
    }
    line = ["bash", bundle / "install.sh", "--root", folder / "root", *flags]
    environment = {"PATH": os.defpath, **tools}
    return subprocess.run(line, env=environment, capture_output=True, text=True, check=False)


def with_a_further_migration(bundle):
    (wheel,) = (bundle / "wheels").glob("rackside-*")
    with zipfile.ZipFile(wheel) as old:
        contents = {name: old.read(name) for name in old.namelist()}
    contents["edge/store/schema.py"] += LATER
    with zipfile.ZipFile(wheel, "w") as new:
        for name, data in contents.items():
            new.writestr(name, data)
    write_manifests(bundle)


def check_units(root):
    units = root / "etc/systemd/system"
    service = units / "rackside.service"
    copy = root / "rackside.service"
    copy.write_text(service.read_text().replace("=/opt/", f"={root}/opt/"))
    analyze = program("systemd-analyze")
    for unit in (copy, units / "rackside-stick@sda1.service"):
        found = subprocess.run(
            [analyze, "verify", unit], capture_output=True, text=True, check=False
        )
        assert (found.returncode, "rackside" in found.stderr) == (0, False), found.stderr
    rating = subprocess.check_output([analyze, "security", "--offline=true", copy], text=True)
    assert float(re.search(r"rackside.service: (\d+\.\d)", rating)[1]) < 3.5
    assert (units / "multi-user.target.wants/rackside.service").resolve() == service


@pytest.fixture
def bundle(tmp_path):
    build = [sys.executable, "-m", "deploy.bundle", "--native", "-o", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    subprocess.run(["tar", "-xf", next(tmp_path.glob("*.tar"))], cwd=tmp_path, check=True)
    return next(each for each in tmp_path.glob("rackside-*") if each.is_dir())


def test_install_upgrade_and_the_way_back(bundle, tmp_path):
    root = tmp_path / "root"
    data, current = root / "var/lib/rackside", root / "opt/rackside/current"
    command = current / "venv/bin/rackside"

    damaged = shutil.copytree(bundle, tmp_path / "damaged")
    next((damaged / "wheels").glob("flask-*")).write_bytes(b"cut")
    assert "bundle is damaged" in install(damaged, tmp_path).stderr
    assert list(root.iterdir()) == []

    first = install(bundle, tmp_path)
    assert first.returncode == 0, first.stderr
    check_units(root)
    assert json.loads((root / "etc/chromium/policies/managed/rackside.json").read_text())
    with running("demo", "--data", data, "--port", 0, "--interval", 60, command=command) as demo:
        results = eventually(demo.results)
        for path in ("", "static/vendor/uPlot.LICENSE", "api/v1/openapi.json"):
            urllib.request.urlopen(demo.url + path).close()

    before = current.resolve()
    assert install(bundle, tmp_path, "--no-kiosk").returncode == 0
    working = current.resolve()
    assert (working != before, (data / "backups/before-install.db").exists()) == (True, True)
    assert not (root / "usr/local/bin/rackside-kiosk").exists()

    with_a_further_migration(bundle)
    failed = install(bundle, tmp_path)
    assert (failed.returncode, "The old one is back" in failed.stderr) == (1, True)
    assert current.resolve() == working
    assert (tmp_path / "systemctl.log").read_text().split()[-3:] == [
        "stop",
        "daemon-reload",
        "start",
    ]
    with running("serve", "--data", data, command=command) as station:
        assert station.results() == results
