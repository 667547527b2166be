import tomllib
from pathlib import Path

from packaging.requirements import Requirement

from deploy.bundle import LOCK


def test_the_lock_meets_every_requirement_and_names_no_host():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    pins = dict(
        line.split()[0].split("==") for line in LOCK.read_text().splitlines() if "==" in line
    )
    for each in map(
        Requirement, project["dependencies"] + extras["firmware"] + extras["sparkplug"]
    ):
        assert pins[each.name] in each.specifier, "run: make lock"
    assert "://" not in LOCK.read_text()
