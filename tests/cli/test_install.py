import json
import os
import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from msgspec.structs import replace

from edge.calibration.calibration import Calibration, digest
from edge.calibration.file import load_calibration, save_calibration
from edge.model.errors import RefusedError
from tests.support.commissioning import commissioned, lab_key, records_of, signed_file
from tests.support.fuels import calibration, fitted, standards
from tests.support.peers import program
from tests.support.stored import edit

TODAY = datetime.now(UTC).date()


class Site:
    """A lab with a key, and a station that trusts it and has `first` installed."""

    def __init__(self, rackside, folder):
        self.rackside, self.folder, self.data = rackside, folder, folder / "station"
        self.data.mkdir()
        (self.data / "station.toml").write_text('station = "bay-2"')
        for name in ("lab", "stranger"):
            assert rackside("keygen", "-o", folder / name).status == 0
        assert self.run("trust", folder / "lab.pub").status == 0
        self.earlier = self.made("earlier", 2)
        self.first = self.made("first", 3)
        assert self.run("install", self.first).status == 0

    def run(self, *arguments):
        return self.rackside(*arguments, "--data", self.data)

    def made(self, name, seed=4, *flags, key="lab", change=None):
        made = fitted("d7806-filter", standards("d7806-filter", seed=seed))
        path = self.folder / f"{name}.json"
        save_calibration(Calibration.of(change(made.content)) if change else made, path)
        return self.signed(path, *flags, key=key) if key else path

    def signed(self, path, *flags, key="lab"):
        assert self.rackside("sign", path, "--key", self.folder / f"{key}.key", *flags).status == 0
        return path

    def in_use(self):
        return self.run("calibrations", "--json").json["slots"]["main"][-1]["id"]


@pytest.fixture
def site(rackside, tmp_path):
    return Site(rackside, tmp_path)


def rewritten(path, change):
    document = json.loads(path.read_text())
    change(document)
    document["sha256"] = digest(document["content"])
    path.write_text(json.dumps(document))
    return path


def cut(path, length):
    path.write_bytes(path.read_bytes()[:length])
    return path


def with_wrong_answer(content):
    case = content.checks[0]
    wrong = replace(case.values[0], value=case.values[0].value + 0.001)
    return replace(content, checks=(replace(case, values=(wrong,)),))


def of_another_method(site):
    save_calibration(calibration("pls"), site.folder / "pls.json")
    return site.signed(site.folder / "pls.json")


def revoked(site):
    site.run("trust", site.folder / "stranger.pub")
    site.run("revoke", "stranger")
    assert site.run("trust", site.folder / "stranger.pub").status == 1
    return site.made("new", key="stranger")


REFUSED = {
    "is unsigned": lambda s: s.made("new", key=None),
    "was altered": lambda s: rewritten(s.made("new"), lambda d: d["content"].update(revision=9)),
    "altered after": lambda s: rewritten(
        s.made("new"), lambda d: d["signatures"][0]["terms"].update(valid_until="2999-01-01")
    ),
    "cut short": lambda s: cut(s.made("new"), -200),
    "not a Rackside calibration": lambda s: cut(s.made("new"), 0),
    "expired on": lambda s: s.made("new", 4, "--valid-until", TODAY - timedelta(1)),
    "not valid until": lambda s: s.made("new", 4, "--valid-from", TODAY + timedelta(2)),
    "unknown key": lambda s: s.made("new", key="stranger"),
    "revoked key": revoked,
    "for another station": lambda s: s.made("new", 4, "--station", "bay-1"),
    "older than the one in use": lambda s: s.earlier,
    "fails its check case": lambda s: s.made("new", change=with_wrong_answer),
    "no check cases": lambda s: s.made("new", change=lambda c: replace(c, checks=())),
    "--change-method": of_another_method,
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_refusal_gives_its_reason_and_leaves_the_working_one(site, reason):
    outcome = site.run("install", REFUSED[reason](site))
    assert (outcome.status, reason in outcome.err) == (1, True), outcome.err
    assert site.in_use() == load_calibration(site.first).id
    assert site.run("audit", "--json").objects[-1]["kind"] == "refusal"
    assert site.run("verify").status == 0


def test_signing_keeps_the_id_and_a_higher_revision_outranks_a_later_date(site):
    path = site.made("new", key=None)
    before = load_calibration(path).id
    assert site.run("install", site.signed(path, "--station", "BAY-2")).status == 0
    assert site.in_use() == before
    assert site.run("install", site.signed(site.earlier, "--revision", 2)).status == 0
    assert site.run("install", site.made("later")).status == 1


def test_a_rollback_goes_one_step_and_never_to_a_revoked_key(site):
    assert site.run("rollback").status == 1
    site.run("trust", site.folder / "stranger.pub")
    for name, key in (("second", "stranger"), ("third", "lab")):
        site.run("install", site.made(name, key=key))
    assert site.run("rollback").status == 0
    assert site.in_use() == load_calibration(site.folder / "second.json").id
    site.run("revoke", site.folder / "lab.pub")
    assert "revoked key" in site.run("rollback").err


def test_a_stick_is_listed_by_content_with_each_files_fate(site):
    stick = site.folder / "stick" / "lab"
    stick.mkdir(parents=True)
    shutil.copy(site.made("new"), stick / "UPDATE.CAL")
    shutil.copy(site.made("other", key=None), stick / "draft")
    shutil.copy(site.first, stick / "._resource-fork")
    (stick / "notes.json").write_text("{}")
    (stick / "loop").symlink_to(stick.parent)
    listed = site.run("calibrations", "--stick", stick.parent, "--json").json["stick"]
    assert sorted(listed) == [str(stick / "UPDATE.CAL"), str(stick / "draft")]
    assert "unsigned" in listed[str(stick / "draft")]


def test_a_calibration_changed_in_the_database_is_found_and_not_used(site):
    edit(site.data, "UPDATE calibrations SET file = CAST(replace(file, '0.', '1.') AS BLOB)")
    outcome = site.run("verify")
    assert (outcome.status, "changed in the database" in outcome.out) == (1, True)
    assert site.run("install", site.first).status == 0
    assert site.run("verify").status == 0


def test_keys_are_guarded(rackside, site, monkeypatch):
    key, folder = site.folder / "lab.key", site.folder
    assert key.stat().st_mode & 0o077 == 0
    assert rackside("keygen", "-o", folder / "lab").is_refusal("never replaced")
    assert site.run("trust", key).is_refusal("private key")
    assert rackside("sign", site.first, "--key", folder / "lab.pub").is_refusal("not a signing key")
    monkeypatch.setenv("RACKSIDE_KEY_PASSPHRASE", "right")
    rackside("keygen", "-o", folder / "locked", "--passphrase")
    site.signed(site.first, key="locked")
    monkeypatch.setenv("RACKSIDE_KEY_PASSPHRASE", "wrong")
    assert rackside("sign", site.first, "--key", folder / "locked.key").is_refusal("passphrase")


def test_no_changed_byte_and_no_truncation_admits_a_different_calibration(store):
    """Every byte outside the content, and some within. With the variable set, every byte."""
    records, original = commissioned(records_of(store)), calibration("d7806-filter")
    file = signed_file(original)
    genuine = records.calibrations.review("file", file)
    step = 1 if os.environ.get("RACKSIDE_EXHAUSTIVE") else 37
    head = file.index(b'"content"') + 12
    for place in [*range(head), *range(head, len(file), step), *range(len(file) - 8, len(file))]:
        flips = (bytes([file[place] ^ bit]) + file[place + 1 :] for bit in (0x01, 0x20))
        for rest in (b"", *flips):
            try:
                admitted = records.calibrations.review("file", file[:place] + rest)
            except RefusedError:
                continue
            assert (admitted.calibration.sha256, admitted.terms) == (original.sha256, genuine.terms)
            assert Calibration.of(admitted.calibration.content).sha256 == original.sha256
            assert admitted.key == lab_key().public.hex()


def test_a_kill_at_each_write_of_an_install_leaves_the_old_or_the_new_one(rackside, site):
    """strace kills the command as it enters each write or sync in turn."""
    new, pristine, endings = site.made("new"), site.folder / "pristine", []
    shutil.copytree(site.data, pristine)
    ids = {load_calibration(path).id: name for name, path in (("old", site.first), ("new", new))}
    step = 1 if os.environ.get("RACKSIDE_EXHAUSTIVE") else 25
    for call, numbers in (("pwrite64", range(1, 999, step)), ("fdatasync,fsync", range(1, 99))):
        for number in numbers:
            shutil.rmtree(site.data)
            shutil.copytree(pristine, site.data)
            tracer = [program("strace"), "-o", os.devnull, "-e", f"trace={call}"]
            tracer += ["-e", f"inject={call}:signal=KILL:when={number}"]
            command = [sys.executable, "-m", "edge.cli"]
            command += ["install", new, "--data", site.data]
            if (
                subprocess.run([*tracer, *command], capture_output=True, check=False).returncode
                == 0
            ):
                break
            assert site.run("verify").status == 0
            endings.append(ids[site.in_use()])
    assert set(endings) == {"old", "new"}
