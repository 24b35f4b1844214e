"""The failures that a user can cause, as opposed to bugs."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

SSN = re.compile(r"\b\d{3}[- ]\d\d[- ]\d{4}\b")


class InputError(ValueError):
    """A file or an option is wrong. The message names the cause and the remedy."""

    def __init__(self, message: str) -> None:
        # A message may quote a cell, and a misplaced one may hold a Social Security number.
        super().__init__(SSN.sub("***-**-****", message))


class InfeasibleError(Exception):
    """The input is valid, but nothing satisfies its constraints."""


def suggest(found: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them when none is near."""
    by_folded = {name.casefold(): name for name in known}
    if close := get_close_matches(found.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[close[0]]!r}?"
    names = [repr(name) for name in by_folded.values()]
    if not names:
        return "None is defined."
    return f"Choose from {', '.join(names[:12])}{', …' if len(names) > 12 else '.'}"


def _loosely(name: str) -> str:
    return re.sub(r"[\s_]+", "", name.casefold())


def match_name(found: str, known: Iterable[str], what: str) -> str:
    """Return the name in `known` that the user meant, ignoring case, spaces and underscores.

    If there is none, raises `InputError` with a suggestion. `what` is the kind of thing that was
    named, such as "column".
    """
    names = list(known)
    if found in names:
        return found
    for fold in (str.casefold, _loosely):
        for name in names:
            if fold(name) == fold(found.strip()):
                return name
    raise InputError(f"There is no {what} {found!r}. {suggest(found, names)}")
