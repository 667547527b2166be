"""The language and the theme. The station keeps its own screen's; other browsers keep theirs."""

from contextlib import suppress

from flask import Response, g, request

from edge.model.errors import InputError, StoreError
from web.access import is_local
from web.context import records
from web.language import LANGUAGES

CHOICES = {"language": tuple(LANGUAGES), "theme": ("light", "dark")}
COOKIE_S = 400 * 86_400


def recall_look() -> None:
    kept: dict[str, str] = {}
    with suppress(StoreError):
        kept = records().screen.get()
    for name, choices in CHOICES.items():
        own = None if is_local() else request.cookies.get(f"rackside-{name}")
        setattr(g, name, next((e for e in (own, kept.get(name)) if e in choices), choices[0]))


def remember_look(name: str, choice: str, response: Response) -> None:
    if choice not in CHOICES.get(name, ()):
        raise InputError("There is no such language or theme. Choose one from the list.")
    if is_local():
        records().screen.put({**records().screen.get(), name: choice})
    else:
        response.set_cookie(f"rackside-{name}", choice, COOKIE_S, samesite="Strict")
