"""A folder into which a spectrometer's or a GC's own software saves its runs.

Each measurement has a receipt, from its file's content, that is committed with its result. So a
power cut between storing a result and moving its file away does not make a second result.
"""

import hashlib
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatch
from itertools import count
from pathlib import Path

from edge.disk import read_limited
from edge.instruments.instrument import Health, Instrument, OnProgress, Site, Source, Taken
from edge.model.errors import InputError, RacksideError
from edge.model.results import ASSUMED, Note
from edge.readers.limits import MAX_FILE_BYTES
from edge.readers.options import ReadOptions
from edge.readers.runs import read_to_analyze

TAKEN, SET_ASIDE = "taken", "set-aside"
UNFINISHED = (".*", "~*", "*.tmp", "*.part", "*.partial", "*.crdownload", "*.lock", "thumbs.db")
# A file that cannot be read may still be growing, so it gets this many times as long.
UNREADABLE_PATIENCE = 6

Stamp = tuple[tuple[str, int, int], ...]


@dataclass(frozen=True)
class Watch:
    """A file is complete once it has not changed for `settle_s`, and has any `done_suffix` twin."""

    folder: Path
    settle_s: float
    done_suffix: str | None
    options: ReadOptions


@dataclass
class _Current:
    path: Path
    stamp: Stamp
    source: Source
    rest: list[Taken]
    refusals: list[str] = field(default_factory=list)


class WatchedFolder(Instrument):
    takes_requests = False

    def __init__(self, watch: Watch, site: Site, now: Callable[[], float] = time.monotonic) -> None:
        self._watch, self._site, self._now = watch, site, now
        self.check_every_s = min(1.0, watch.settle_s / 2)
        self._seen: dict[Path, tuple[Stamp, float]] = {}
        # Files that are dealt with, but could not be moved.
        self._stuck: dict[Path, Stamp] = {}
        self._current: _Current | None = None
        self._set_aside = ""
        self._sources = site.sources()

    def check(self) -> Health:
        folder, self._sources = self._watch.folder, self._site.sources()
        try:
            paths = [each for each in folder.iterdir() if self._source_of(each)]
        except OSError as error:
            message = (
                f"The folder {folder} cannot be read ({error.strerror}). Check that it is there."
            )
            return Health(failure=message)
        stamps = {path: stamp for path in paths if (stamp := _stamp(path))}
        self._stuck = {path: s for path, s in self._stuck.items() if stamps.get(path) == s}
        before, now = self._seen, self._now()
        self._seen = {
            path: before[path] if path in before and before[path][0] == stamp else (stamp, now)
            for path, stamp in stamps.items()
            if path not in self._stuck
        }
        stuck = f"Files cannot be moved within {folder}. Let Rackside write there."
        return Health(maintenance=self._set_aside or (stuck if self._stuck else ""))

    def waiting(self) -> Source | None:
        oldest_first = sorted(self._seen, key=lambda p: (max(s[2] for s in self._seen[p][0]), p))
        for path in oldest_first:
            if self._current is None and self._is_complete(path):
                self._open(path)
        return self._current.source if self._current else None

    def measure(self, source: Source, on_progress: OnProgress) -> Taken:
        if self._current is None:
            raise InputError(f"No file is waiting in {self._watch.folder}. Save a run there.")
        return self._current.rest[0]

    def settle(self, refusal: str) -> None:
        if (current := self._current) is not None:
            current.rest.pop(0)
            if refusal:
                current.refusals.append(refusal)
            if not current.rest:
                self._current = None
                self._put_away(current.path, current.stamp, current.refusals)

    def _source_of(self, path: Path) -> Source | None:
        name, suffix = path.name.casefold(), self._watch.done_suffix
        is_ours = name in (TAKEN, SET_ASIDE) or (suffix and name.endswith(suffix.casefold()))
        if is_ours or any(fnmatch(name, each) for each in UNFINISHED):
            return None
        return next((s for s in self._sources if fnmatch(name, s.files.casefold())), None)

    def _marker(self, path: Path) -> Path | None:
        return (
            path.with_name(path.name + self._watch.done_suffix) if self._watch.done_suffix else None
        )

    def _quiet_s(self, path: Path) -> float:
        return self._now() - self._seen[path][1]

    def _is_complete(self, path: Path) -> bool:
        marker = self._marker(path)
        return self._quiet_s(path) >= self._watch.settle_s and (marker is None or marker.exists())

    def _open(self, path: Path) -> None:
        source = self._source_of(path)
        if source is None:
            return
        refusals, every = [], []
        try:
            every = _read(path, source, self._watch.options)
        except (RacksideError, OSError) as error:
            if self._quiet_s(path) < UNREADABLE_PATIENCE * self._watch.settle_s:
                return
            refusals.append(str(error))
        stamp, _ = self._seen[path]
        if _stamp(path) != stamp:
            return
        if rest := [each for each in every if not self._site.is_stored(each.receipt)]:
            self._current = _Current(path, stamp, source, rest)
        else:
            self._put_away(path, stamp, refusals)

    def _put_away(self, path: Path, stamp: Stamp, refusals: Sequence[str]) -> None:
        self._seen.pop(path, None)
        self._set_aside = f"{path.name!r} was set aside. {refusals[0]}" if refusals else ""
        # A file that has changed since it was read is new, and has its turn again.
        if _stamp(path) != stamp:
            return
        try:
            target = _free_name(path.parent / (SET_ASIDE if refusals else TAKEN), path)
            if refusals:
                reason = "\n".join(dict.fromkeys(refusals)) + "\n"
                Path(f"{target}.reason.txt").write_text(reason, "utf-8", "replace")
            path.rename(target)
        except OSError:
            self._stuck[path] = stamp
        else:
            if marker := self._marker(path):
                with suppress(OSError):
                    marker.unlink()


def _files_of(path: Path) -> list[Path]:
    """An Agilent .D run is a folder."""
    if path.is_dir():
        return sorted(path.iterdir()) if path.suffix.lower() == ".d" else []
    return [path]


def _stamp(path: Path) -> Stamp:
    try:
        statuses = [(each.name, each.stat()) for each in _files_of(path)]
    except OSError:
        return ()
    return tuple((name, status.st_size, status.st_mtime_ns) for name, status in statuses)


def _read(path: Path, source: Source, options: ReadOptions) -> list[Taken]:
    readings = read_to_analyze(
        path, options.expecting(source.signal), as_runs=source.joins_channels
    )
    digest = hashlib.sha256()
    for each in _files_of(path):
        if each.is_file() and (each == path or each.suffix.lower() == ".ch"):
            digest.update(read_limited(each, MAX_FILE_BYTES))
    return [
        Taken(
            reading.sample,
            receipt=f"{digest.hexdigest()}/{number}/{source.name}",
            notes=tuple(Note(ASSUMED, text) for text in reading.assumed),
        )
        for number, reading in enumerate(readings)
    ]


def _free_name(folder: Path, path: Path) -> Path:
    folder.mkdir(exist_ok=True)
    names = (f"{path.stem}-{n}{path.suffix}" if n > 1 else path.name for n in count(1))
    return next(folder / name for name in names if not (folder / name).exists())
