import os
import re
import shlex
import signal
import subprocess
import urllib.request
from pathlib import Path

import click
import pytest

from edge.cli.main import rackside as group
from edge.config.station import parse_config

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    words = (
        shlex.split(line.removeprefix("sudo ").partition(" > ")[0], comments=True) for line in lines
    )
    return [each[1:] for each in words if each[:1] == ["rackside"]]


def test_the_readmes_commands_work(rackside, tmp_path, monkeypatch):
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    monkeypatch.chdir(tmp_path)
    assert [rackside(*each).status for each in commands(PAGES[0])] == [0, 0]
    line = ["make", "-C", ROOT, "demo", f"ARGS=--port 0 --data {tmp_path}/demo"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, start_new_session=True) as make:
        try:
            address = next(filter(None, (re.search(r"http://\S+", each) for each in make.stdout)))
            with urllib.request.urlopen(f"{address[0]}login") as page:
                assert "Demo PIN" in page.read().decode()
        finally:
            os.killpg(make.pid, signal.SIGKILL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_commands_parse_its_settings_load_and_its_links_lead_somewhere(page):
    for words in commands(page):
        command = group
        while isinstance(command, click.Group):
            command = command.get_command(None, words.pop(0))
        command.make_context("", words)
    for text in blocks(page, "toml"):
        parse_config(page, text if text.startswith("station") else f'station = "a"\n{text}')
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles], (
            anchor
        )
