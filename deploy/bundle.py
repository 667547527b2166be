"""Building the offline bundle: `make bundle`. `make lock` renews the pins that it is built from."""

import hashlib
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from edge import __version__

DEPLOY = Path(__file__).parent
LOCK = DEPLOY / "requirements.lock"
PYTHONS = ("3.11", "3.13")
# The older of the two systems, Bookworm, has glibc 2.36.
PLATFORMS = ("manylinux2014_aarch64", *(f"manylinux_2_{n}_aarch64" for n in range(17, 37)))
# pip comes along, since a Pi need not have it.
WANTED = (f"{DEPLOY.parent}[firmware,sparkplug]", "pip")
LOCK_HEADING = "# Written by `make lock`: the wheels for 64-bit Raspberry Pi OS.\n"


@click.command()
@click.option("-o", "--output", type=click.Path(path_type=Path), default=Path("dist"))
@click.option("--native", is_flag=True, help="For this machine instead, to try the installer.")
@click.option("--lock", "relock", is_flag=True, help="Renew requirements.lock, and build nothing.")
def main(output: Path, native: bool, relock: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / f"rackside-{__version__}-{'native' if native else 'arm64'}"
        wheels = folder / "wheels"
        if relock:
            _download_for_the_pi(wheels, WANTED)
            LOCK.write_text(LOCK_HEADING + _requirements(wheels.glob("*.whl")))
            return
        if native:
            pins = [line.split()[0] for line in LOCK.read_text().splitlines() if "==" in line]
            _pip("download", "--no-deps", "--only-binary=:all:", "--dest", wheels, *pins)
        else:
            _download_for_the_pi(wheels, ["--no-deps", "--require-hashes", "-r", str(LOCK)])
        _pip("wheel", "--no-deps", "--wheel-dir", wheels, DEPLOY.parent)
        for part in ("system", "kiosk"):
            shutil.copytree(DEPLOY / part, folder / part)
        shutil.copy(DEPLOY / "install.sh", folder)
        write_manifests(folder)
        click.echo(_archived(folder, output))


def write_manifests(folder: Path) -> None:
    (folder / "requirements.txt").write_text(_requirements((folder / "wheels").iterdir()))
    files = sorted(
        path for path in folder.rglob("*") if path.is_file() and path.name != "SHA256SUMS"
    )
    sums = (f"{_sha256(path)}  {path.relative_to(folder)}\n" for path in files)
    (folder / "SHA256SUMS").write_text("".join(sums))


def _download_for_the_pi(wheels: Path, wanted: Sequence[str]) -> None:
    """The second Python is held to the versions that the first has chosen."""
    platforms = [f"--platform={each}" for each in PLATFORMS]
    for python in PYTHONS:
        chosen = [_pin(path) for path in wheels.glob("*.whl")] if wanted is WANTED else []
        target = [f"--python-version={python}", "--only-binary=:all:", *platforms]
        _pip("download", "--dest", wheels, *target, *wanted, *chosen)


def _requirements(wheels: Iterable[Path]) -> str:
    hashes = defaultdict(list)
    for path in sorted(wheels):
        hashes[_pin(path)].append(f" \\\n    --hash=sha256:{_sha256(path)}")
    return "".join(f"{pin}{''.join(hashes[pin])}\n" for pin in sorted(hashes))


def _pin(wheel: Path) -> str:
    name, version, *_ = wheel.name.split("-")
    return f"{name.lower().replace('_', '-')}=={version}"


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _archived(folder: Path, output: Path) -> Path:
    output.mkdir(parents=True, exist_ok=True)
    path = output / f"{folder.name}.tar"
    with tarfile.open(path, "w") as archive:
        archive.add(folder, folder.name)
    return path


def _pip(*arguments: object) -> None:
    command = [sys.executable, "-m", "pip", "--quiet", *map(str, arguments)]
    if subprocess.run(command, check=False).returncode:  # noqa: S603 - our own arguments
        raise click.ClickException("pip has failed, as it says above. Check the network.")


if __name__ == "__main__":
    main()
