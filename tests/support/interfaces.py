"""The interfaces that later versions must keep: `python -m tests.support.interfaces`."""

import inspect
import re
import sys
from importlib import import_module
from pathlib import Path

import click

from edge.cli.main import rackside
from edge.uplink.modbus.registers import REGISTERS
from edge.uplink.schemas import mqtt_schema
from web.openapi import description

ARCHITECTURE = Path(__file__).parents[2] / "docs" / "architecture.md"


def interfaces():
    schema = mqtt_schema()["$defs"] | description()["components"]["schemas"]
    return [
        *_commands(rackside, "rackside"),
        *_python_names(),
        *(
            f"http {verb} {path}"
            for path, verbs in description()["paths"].items()
            for verb in verbs
        ),
        *(f"topic {name}" for name in schema if name.islower()),
        *(f"json {name}.{key}" for name in schema for key in schema[name].get("properties", ())),
        *(f"register {each.address} {each.type}" for each in REGISTERS),
    ]


def _commands(command, path):
    yield path
    flags = (
        flag for each in command.params if isinstance(each, click.Option) for flag in each.opts
    )
    yield from (f"{path} {flag}" for flag in flags)
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from _commands(command.get_command(None, name), f"{path} {name}")


def _python_names():
    for module, names in re.findall(
        r"^\| `(edge\.\w+\.\w+)` \| (.*) \|$", ARCHITECTURE.read_text(), re.M
    ):
        for name in re.findall(r"`(\w+)`", names):
            found = getattr(import_module(module), name)
            yield f"python {module}.{name}"
            yield from (f"python {module}.{name}{part}" for part in _parts(found))


def _parts(found):
    """A parameter is listed with its place, unless it can only be named."""
    if inspect.isclass(found) and issubclass(found, Exception | str):
        return
    if inspect.isclass(found) or inspect.isfunction(found):
        for place, each in enumerate(inspect.signature(found).parameters.values()):
            yield f"({each.name})" if each.kind is each.KEYWORD_ONLY else f"({place}: {each.name})"
    if inspect.isclass(found):
        fields = inspect.signature(found).parameters
        yield from (f".{n}" for n in vars(found) if not n.startswith("_") and n not in fields)


if __name__ == "__main__":
    sys.stdout.write("".join(f"{line}\n" for line in interfaces()))
