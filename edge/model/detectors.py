"""Telling a GC's detectors apart by the labels that files and people give them."""

import re
from typing import Literal

from edge.model.quantities import words

Detector = Literal["TCD", "FID", "FPD"]

TCD: Detector = "TCD"
FID: Detector = "FID"
FPD: Detector = "FPD"
DETECTORS = (TCD, FID, FPD)

_ABBREVIATIONS = {TCD: "tcd|дтп", FID: "fid|пид|дип", FPD: "p?fpd|пфд"}
# Such as FID, FID1A or ПИД-2, but not the middle of a word.
_PATTERNS = {
    detector: re.compile(rf"(?<![^\W\d_])({spellings})(\d[a-d]?)?(?![^\W\d_])", re.IGNORECASE)
    for detector, spellings in _ABBREVIATIONS.items()
}
# The condensate method's own letters, in Latin and in the Cyrillic that looks like them.
_LETTERS = {"a": TCD, "а": TCD, "b": FID, "в": FID, "c": FPD, "с": FPD}


def detector_in(text: str) -> Detector | None:
    """The one detector that a header or a file's name mentions."""
    found = [detector for detector, pattern in _PATTERNS.items() if pattern.search(text)]
    return found[0] if len(found) == 1 else None


def detector_of(channel: str) -> Detector | None:
    """Where a label is known to be a channel's, the letters A, B and C count too."""
    letter = words(channel).removeprefix("channel ").removeprefix("канал ")
    return detector_in(channel) or _LETTERS.get(letter)


def without_detector(name: str) -> str:
    """What the files of one run have in common: "tank4" of "tank4-FID"."""
    for pattern in _PATTERNS.values():
        name = pattern.sub("", name)
    return re.sub(r"[-_ ]+(?=[-_ .])", "", name).strip("-_ ")
