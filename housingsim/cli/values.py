"""Reading the values of flags: lists, pairs and numbers, and which flags were given."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from housingsim.errors import InputError


def names(text: str) -> tuple[str, ...]:
    """Split comma-separated text, such as "a,b,c", into trimmed names."""
    return tuple(name.strip() for name in text.split(",") if name.strip())


def pair(flag: str, text: str) -> tuple[str, str]:
    """Split "NAME=VALUE" into its two sides. `flag` is named in the error if it is malformed."""
    name, _, value = (part.strip() for part in text.rpartition("="))
    if not name or not value:
        raise InputError(f"{flag} takes NAME=VALUE, but found {text!r}.")
    return name, value


def pairs(flag: str, texts: Iterable[str]) -> dict[str, str]:
    """Parse the values of a repeatable flag, each like "a=x,b=y", into one dictionary."""
    found: dict[str, str] = {}
    for item in (item for text in texts for item in names(text)):
        name, value = pair(flag, item)
        if name in found:
            raise InputError(f"{flag} names {name!r} twice. Give it once.")
        found[name] = value
    return found


def amounts(flag: str, texts: Iterable[str]) -> dict[str, float]:
    """Parse the values of a repeatable flag, each like "a=1,b=2.5", into numbers by name."""
    return {name: amount(f"{flag} {name}", text) for name, text in pairs(flag, texts).items()}


def amount(flag: str, text: str) -> float:
    """Parse one number. `flag` is named in the error if the text is not a number."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag} takes a number, but found {text!r}.") from None


def changed(flags: object) -> list[str]:
    """The fields of a group of flags that do not have their default."""
    defaults = vars(type(flags)())
    return [name for name, value in vars(flags).items() if value != defaults[name]]


def given(flags: object, parsers: Mapping[str, Callable[[Any], Any]]) -> dict[str, Any]:
    """The value of each flag that does not have its default, through its parser if it has one."""
    values = {name: getattr(flags, name) for name in changed(flags)}
    return {name: parsers[name](v) if name in parsers else v for name, v in values.items()}


def refuse(fields: Iterable[str], reason: str) -> None:
    """Raise `InputError` for the first of some flags that were given but would have no effect."""
    for name in fields:
        raise InputError(f"--{name.replace('_', '-')} {reason}. Leave it out.")
