"""Flags whose value is a list."""

from collections.abc import Iterable

from housingsim.errors import InputError


def names(text: str) -> tuple[str, ...]:
    """The names in "a,b,c"."""
    return tuple(name.strip() for name in text.split(",") if name.strip())


def pair(flag: str, text: str) -> tuple[str, str]:
    """The two sides of "a=x"."""
    name, _, value = (part.strip() for part in text.rpartition("="))
    if not name or not value:
        raise InputError(f"{flag} takes NAME=VALUE, but found {text!r}.")
    return name, value


def pairs(flag: str, texts: Iterable[str]) -> dict[str, str]:
    """The pairs in "a=x,b=y", from a flag that may be repeated."""
    found: dict[str, str] = {}
    for item in (item for text in texts for item in names(text)):
        name, value = pair(flag, item)
        if name in found:
            raise InputError(f"{flag} names {name!r} twice. Give it once.")
        found[name] = value
    return found


def amounts(flag: str, texts: Iterable[str]) -> dict[str, float]:
    """The pairs in "a=1,b=2.5"."""
    return {name: amount(f"{flag} {name}", text) for name, text in pairs(flag, texts).items()}


def amount(flag: str, text: str) -> float:
    """One number from a flag's list."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag} takes a number, but found {text!r}.") from None
