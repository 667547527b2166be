"""What Linux says of a process."""

from pathlib import Path


def resident_mib(pid):
    return _field(pid, "status", "VmRSS") / 1024


def _field(pid, file, name):
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{name}:"))
