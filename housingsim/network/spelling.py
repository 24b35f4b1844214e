"""How ids and group names are written: one spelling for a number, and a warning of near twins."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from housingsim.errors import InputError
from housingsim.findings import Notice

_WHOLE = re.compile(r"(-?\d+)[.,]0+")
_SCIENTIFIC = re.compile(r"\d(?:\.(\d{1,30}))?([eE])\+(\d\d)")
_MARKS = re.compile(r"[\W_]+")


def plain_id(written: object) -> str:
    """Return an id as trimmed text, with "2.0" as "2" and R's "1e+05" as "100000".

    Raises InputError for an id such as "1.23E+11", whose last digits a spreadsheet has lost.
    """
    text = str(written).strip()
    if text.isalnum():
        return text
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    if (parts := _SCIENTIFIC.fullmatch(text)) and (value := Decimal(text)) == int(value):
        if parts[2] == "E" and len(parts[1] or "") < int(parts[3]):
            raise InputError(
                f"A spreadsheet has rounded the id {text!r}, which can merge different people. "
                "Export the file again with the ids as text."
            )
        return str(int(value))
    return text


def lookalike_notices(names: Iterable[str], kind: str, consequence: str) -> list[Notice]:
    """Warn of names that differ only in case, accents, Unicode form, punctuation or leading zeros.

    `kind` is "ids" or "groups", and `consequence` is a sentence on how they were treated.
    """
    first: dict[str, str] = {}
    twins = [
        (twin, name) for name in names if (twin := first.setdefault(_bare(name), name)) != name
    ]
    if not twins:
        return []
    # Two Unicode forms of one letter print alike unless they are escaped.
    same_look = len({unicodedata.normalize("NFKC", name) for name in twins[0]}) == 1
    pair = " and ".join(map(ascii if same_look else repr, twins[0]))
    others = f", as do {len(twins) - 1:,} more" if len(twins) > 1 else ""
    message = (
        f"The {kind} {pair} differ only in case, Unicode form, punctuation or leading "
        f"zeros{others}. {consequence}"
    )
    return [Notice(f"similar-{kind}", message)]


def _bare(name: str) -> str:
    if not (name.isascii() and name.isalnum()):
        name = _MARKS.sub("", unicodedata.normalize("NFKD", name)) or name
    return name.casefold().lstrip("0")
