"""What a file's name says: whose sample it is, which injection, and which detector."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from edge.model.detectors import detector_in, without_detector

FIELDS = {
    "sample": r"(?P<sample>.+?)",
    "ticket": r"(?P<ticket>.+?)",
    "injection": r"(?P<injection>[0-9]{1,9})",
    "detector": r"(?P<detector>[^\W_]+)",
}
WILDCARDS = {"*": ".*", "?": "."}
# Each part of any length multiplies the ways in which a name can be tried.
MOST_OPEN_PARTS = 4
TOKEN = re.compile(r"(\{[^{}]*\}|[*?])")
# A space does not count: "truck 1" and "truck 2" are two trucks.
NUMBERED = re.compile(r"(?P<sample>.+)[-_](?P<injection>[0-9]{1,3})")


@dataclass(frozen=True)
class FileName:
    """`injection` is None where the name gives none. `detector` is as it is written there."""

    sample: str
    injection: int | None = None
    detector: str = ""
    ticket: str = ""

    @property
    def key(self) -> str:
        """What the files of one sample have in common."""
        whole = f"{self.ticket}/{self.sample}" if self.ticket else self.sample
        return unicodedata.normalize("NFC", whole).casefold()


def by_default(stem: str, injections: int, *, has_detectors: bool) -> FileName:
    """NAME, NAME-2, NAME-FID or NAME-2-FID. Only what the stream joins is taken off the name."""
    detector = (has_detectors and detector_in(stem)) or ""
    rest = (without_detector(stem) or "run") if detector else stem
    numbered = NUMBERED.fullmatch(rest) if injections > 1 else None
    if numbered and 1 <= int(numbered["injection"]) <= injections:
        return FileName(numbered["sample"], int(numbered["injection"]), detector)
    return FileName(rest, None, detector)


def by_pattern(stem: str, pattern: str) -> FileName | None:
    """None if the name does not fit."""
    found = compiled(pattern).fullmatch(unicodedata.normalize("NFC", stem))
    if found is None:
        return None
    fields = found.groupdict()
    ticket, injection = fields.get("ticket", ""), fields.get("injection")
    return FileName(
        sample=fields.get("sample", ticket),
        injection=None if injection is None else int(injection),
        detector=fields.get("detector", ""),
        ticket=ticket,
    )


@lru_cache(maxsize=64)
def compiled(pattern: str) -> re.Pattern[str]:
    """Raises `ValueError` for a pattern that cannot be used."""
    tokens = TOKEN.split(unicodedata.normalize("NFC", pattern))
    fields = [each[1:-1] for each in tokens[1::2] if each not in WILDCARDS]
    if set(fields) - FIELDS.keys() or any("{" in each or "}" in each for each in tokens[::2]):
        raise ValueError("`names` may hold {sample}, {ticket}, {injection} and {detector}")
    if len(set(fields)) < len(fields) or not {"sample", "ticket"} & set(fields):
        raise ValueError("`names` needs {sample} or {ticket}, and may hold each field once")
    if sum(each in ("*", "{sample}", "{ticket}") for each in tokens) > MOST_OPEN_PARTS:
        raise ValueError(f"`names` may hold {MOST_OPEN_PARTS} of *, {{sample}} and {{ticket}}")
    parts = [
        WILDCARDS.get(token) or FIELDS[token[1:-1]] if place % 2 else re.escape(token)
        for place, token in enumerate(tokens)
    ]
    return re.compile("".join(parts), re.IGNORECASE | re.DOTALL)
