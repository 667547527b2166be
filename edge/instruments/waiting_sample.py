"""A sample whose files are coming into a watched folder."""

from dataclasses import dataclass, field, replace
from typing import Any

from edge.instruments.folder_files import Role
from edge.instruments.folder_listing import Stamp
from edge.intake.arrivals import Arrival
from edge.intake.file_clock import Saved
from edge.intake.joining import FileSet, Part
from edge.intake.moments import Moment


@dataclass(frozen=True)
class Member:
    """One finished file. `problem` says why it cannot be read. `came` is when it was finished."""

    role: Role
    part: Part
    stamp: Stamp
    seen: Moment
    saved: Saved
    came: Moment
    own_name: str = ""
    problem: str = ""


@dataclass
class WaitingSample:
    """It is as old as its `first` file, even if that one is no longer among its `members`."""

    first: Member
    members: dict[str, Member] = field(default_factory=dict)

    @property
    def role(self) -> Role:
        return self.first.role

    @property
    def stamps(self) -> dict[str, Stamp]:
        return {name: each.stamp for name, each in self.members.items()}

    @property
    def problem(self) -> str:
        return next((each.problem for each in self.members.values() if each.problem), "")

    @property
    def name(self) -> str:
        """A file that stands alone keeps the name that it gives its own sample."""
        is_alone = self.role.name.sample == self.role.stem
        own = [each.own_name for each in self.members.values() if each.own_name]
        return own[0] if own and is_alone else self.role.name.sample

    def file_set(self) -> FileSet:
        files = FileSet(self.role.injections, self._detectors())
        for each in self.members.values():
            files.add(each.part)
        return files

    def has_place_for(self, member: Member, join_s: float) -> bool:
        is_in_time = abs(member.part.saved_s - self.first.part.saved_s) <= join_s
        return not self.members or (is_in_time and self.file_set().add(member.part))

    def quiet_s(self, now: Moment) -> float:
        return min(now.seconds_after(each.came) for each in (self.first, *self.members.values()))

    def arrival(self, **content: Any) -> Arrival:
        members = self.members.values()
        names = (name for each in members for name in (each.role.stem, each.own_name))
        bare = Arrival(
            stream=self.role.source.name,
            name=self.name,
            seen=self.first.seen,
            acquired=self.first.saved.moment,
            finished=[self.first, *members][-1].saved.aged_from,
            is_late=self.first.saved.is_late,
            ticket=self.role.name.ticket,
            is_blank=self.role.is_blank,
            key=self.role.key,
            files=tuple(map(printable, self.members)),
            aliases=tuple(dict.fromkeys(filter(None, names))),
        )
        return replace(bare, **content)

    def _detectors(self) -> tuple[str, ...]:
        """A detector that the calibration does not use has no others to wait for."""
        needed, held = self.role.source.detectors, self.first.part.detectors
        return needed if held.intersection(needed) else ()


def printable(text: str) -> str:
    """A file's name can hold bytes that are not text, which JSON and SQLite cannot carry."""
    return text.encode("utf-8", errors="replace").decode()
