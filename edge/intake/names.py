"""What a sample's name says of it. Letter case and punctuation never matter."""

from collections.abc import Sequence
from dataclasses import dataclass

from edge.model.quantities import key_of, words

BLANK_WORDS = frozenset(("blank", "бланк", "холостой", "холостая", "холостое", "холост"))
# A shorter ticket, such as 12, could be any file's counter, so it must be the whole name.
SHORTEST_WITHIN_A_NAME = 4


@dataclass(frozen=True)
class Known:
    """The site's known materials, and the words that may stand beside one in a run's name.

    A material whose name is also a product's is known only by exactly that name.
    """

    materials: Sequence[str] = ()
    products: Sequence[str] = ()
    filler: str = ""

    def material_called(self, name: str) -> str:
        return next((each for each in self.materials if is_same(each, name)), "")

    def material_in(self, name: str) -> str:
        """The material that the name gives, with nothing beside it but a date or a counter."""
        if exact := self.material_called(name):
            return exact
        filler = words(self.filler).split()
        for material in self.mentioned_in(name):
            rest = f" {words(name)} ".replace(f" {words(material)} ", " ", 1).split()
            if all(each.isdecimal() or each in filler for each in rest):
                return material
        return ""

    def mentioned_in(self, name: str) -> list[str]:
        """The longest first, so that QC-B7 is not taken for QC."""
        mentioned = [each for each in self.materials if _has_words(name, each)]
        own = [m for m in mentioned if not any(is_same(m, each) for each in self.products)]
        return sorted(own, key=len, reverse=True)


def is_same(name: str, other: str) -> bool:
    return bool(key_of(name)) and key_of(name) == key_of(other)


def bears(name: str, label: str) -> bool:
    """Whether a sample's name is, or holds, an order's ticket or sample."""
    is_telling = len(key_of(label)) >= SHORTEST_WITHIN_A_NAME
    return is_same(name, label) or (is_telling and _has_words(name, label))


def says_blank(name: str) -> bool:
    return any(word.rstrip("0123456789") in BLANK_WORDS for word in words(name).split())


def _has_words(name: str, part: str) -> bool:
    return bool(words(part)) and f" {words(part)} " in f" {words(name)} "
