"""Checking a TOML document against its classes, and saying in plain words what is wrong."""

import dataclasses
import re
import reprlib
import tomllib
import typing
from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from housingsim.errors import InputError, suggest
from housingsim.scenarios.fields import BRANCHES
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import Offer

MOST_NESTING = 20
"""The deepest key of a real file lies under 8 tables and lists."""

_MAX_PROBLEMS = 5
_LONGEST_QUOTE = 200
_TOO_DEEP = f"Its lists or tables are nested too deeply: the limit is {MOST_NESTING} levels."
_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(rf"[\n\[{{,][ \t]*+(?:{_KEY}[ \t]*+\.[ \t]*+){{{MOST_NESTING}}}")
"""A dotted key of too many parts. tomllib's time and memory grow with their square."""
_LARGEST_INTEGER = 10**300
_TOO_LONG = "It has a number with hundreds of digits. Correct it."

_Model = TypeVar("_Model")


def parse_toml(text: str) -> dict[str, Any]:
    """The tables of a TOML text."""
    if _LONG_KEY.search("\n" + text):
        raise InputError(_TOO_DEEP)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"This is not valid TOML: {error}.{_hint(text)}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError:  # Python converts no integer of thousands of digits.
        raise InputError(_TOO_LONG) from None
    _check_values(document, 0)
    return document


def _hint(text: str) -> str:
    if text.startswith("{\\rtf"):
        return " It is rich text. Save it as plain text."
    if re.search("[=\\[,] *[\u201c\u201d\u2018\u201e]", text):
        return ' It has curly quotes, as a word processor types them. Write straight ones: ".'
    if "\u00a0" in text:
        return " It has no-break spaces, as text copied from a page does. Retype its spaces."
    return ""


def _check_values(found: Any, depth: int) -> None:
    if depth > MOST_NESTING:
        raise InputError(_TOO_DEEP)
    if isinstance(found, dict | list):
        if isinstance(found, dict) and (reserved := found.keys() & set(BRANCHES)):
            raise InputError(f"The key {min(reserved)!r} is reserved. Use another name.")
        for each in found.values() if isinstance(found, dict) else found:
            _check_values(each, depth + 1)
    elif isinstance(found, int) and abs(found) > _LARGEST_INTEGER:
        raise InputError(_TOO_LONG)


def validated(model: type[_Model], document: dict[str, Any]) -> _Model:
    """The document as an instance of `model`. Raises `InputError`, naming each wrong key."""
    try:
        return TypeAdapter(model).validate_python(document)
    except ValidationError as error:
        # A mistyped key also shows as a missing one; its own message is the useful one.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] == "missing")
        lines = (_explain(model, problem) for problem in problems[:_MAX_PROBLEMS])
        raise InputError("\n".join(lines)) from None


def _explain(model: type, problem: ErrorDetails) -> str:
    location = [step for step in problem["loc"] if step not in BRANCHES]
    where = "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in location).removeprefix(".")
    found = problem["input"]
    shown = repr(found) if len(repr(found)) <= _LONGEST_QUOTE else reprlib.repr(found)
    match problem["type"]:
        case "unexpected_keyword_argument":
            table = _class_at(model, location[:-1])
            return f"{where}: unknown key. {_advice(str(location[-1]), table)}"
        case "missing":
            return f"{where}: this key is required."
        case "value_error":
            cause = problem["ctx"]["error"]
            return f"{where}: {cause}" if where else str(cause)
        case "dataclass_type" | "dict_type":
            return f"{where}: found {shown}, but it should be a table: {{ key = … }}."
        case "tuple_type" if location[-2:-1] == ["tiers"] and isinstance(found, dict):
            return f"{where}: {_MISPLACED}"
        case "tuple_type":
            return f"{where}: found {shown}, but it should be a list: [ … ]."
    return f"{where}: found {shown}, but {problem['msg'].replace('Input', 'it', 1)}."


_MISPLACED = "This belongs to one resource. Put it under [policies.NAME.offers.RESOURCE]."


def _advice(key: str, table: Any) -> str:
    if table is Policy and key in _keys(Offer):
        return _MISPLACED
    return suggest(key, _keys(table))


def _keys(table: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(table)]


def _class_at(model: type, location: Sequence[str | int]) -> Any:
    """The class of the table at a location."""
    kind: Any = model
    for step in location:
        if dataclasses.is_dataclass(kind):
            kind = typing.get_type_hints(kind)[str(step)]
            if type(None) in typing.get_args(kind):
                kind = typing.get_args(kind)[0]
        else:
            kind = typing.get_args(kind)[-1 if typing.get_origin(kind) is dict else 0]
    return kind
