"""Joining files into one sample: each injection, with each detector's signal of it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import count

# A first injection that is saved this long after the second begins another sample of that name.
OUT_OF_TURN_S = 60.0


@dataclass(frozen=True)
class Part:
    """One file. `detectors` are those that it holds, and empty if it stands for all of them."""

    file: str
    injection: int | None
    detectors: frozenset[str]
    saved_s: float


@dataclass
class FileSet:
    """The files of one sample, by the number of their injection."""

    injections: int
    detectors: Collection[str]
    parts: dict[int, list[Part]] = field(default_factory=dict)

    @property
    def files(self) -> list[str]:
        return [part.file for run in self.runs() for part in run]

    def runs(self) -> list[list[Part]]:
        return [self.parts[number] for number in sorted(self.parts)]

    def add(self, part: Part) -> bool:
        """False if the set has no place for it, so that it must be another sample's."""
        number = part.injection
        if number is None:
            number = next(each for each in count(1) if not self._is_taken(each, part))
        is_surplus = number not in self.parts and len(self.parts) >= self.injections
        if is_surplus or self._is_taken(number, part) or self._is_out_of_turn(number, part):
            return False
        self.parts.setdefault(number, []).append(part)
        return True

    def has_every_injection(self) -> bool:
        return len(self.parts) == self.injections

    def lacks(self) -> str:
        """What has still to come, such as "injection 2" or "TCD, FPD". Empty once it is whole."""
        lacking = []
        for number in sorted(self.parts):
            prefix = f"{number}-" if self.injections > 1 else ""
            lacking += [prefix + each for each in self._lacking_detectors(number)]
        absent = (number for number in count(self._first()) if number not in self.parts)
        lacking += [f"injection {next(absent)}" for _ in range(self.injections - len(self.parts))]
        return ", ".join(lacking)

    def _first(self) -> int:
        """Some software numbers runs through the day, and not from 1 for each sample."""
        lowest = min(self.parts, default=1)
        return 1 if 1 <= lowest <= self.injections else lowest

    def _lacking_detectors(self, number: int) -> list[str]:
        held = [each.detectors for each in self.parts[number]]
        if not all(held):
            return []
        return [name for name in self.detectors if not any(name in each for each in held)]

    def _is_taken(self, number: int, part: Part) -> bool:
        return any(
            not (each.detectors and part.detectors) or each.detectors & part.detectors
            for each in self.parts.get(number, ())
        )

    def _is_out_of_turn(self, number: int, part: Part) -> bool:
        later = (each for other, run in self.parts.items() if other > number for each in run)
        return any(part.saved_s - each.saved_s > OUT_OF_TURN_S for each in later)
