"""Numbers and lists as a reader expects to see them."""

import math
from collections.abc import Iterable

from housingsim.findings import Estimate

UNKNOWN = "–"


def number(value: float, *, signed: bool = False) -> str:
    """Format an outcome: three decimals for a share, and fewer as the number grows."""
    if not math.isfinite(value):
        return UNKNOWN
    decimals = 3 if abs(value) < 10 else 1 if abs(value) < 1000 else 0
    return f"{value:{'+' if signed else ''}z,.{decimals}f}".replace("-", "−")


def days(value: float) -> str:
    """Format a wait in days. Infinity is "no end", and NaN is a dash."""
    if math.isnan(value):
        return UNKNOWN
    if math.isinf(value):
        return "no end"
    return f"{value:,.{2 if value < 1 else 1 if value < 100 else 0}f}"


def whole(value: float, *, signed: bool = False) -> str:
    """Format people or days to the nearest one.

    A value under 1 keeps a digit, so as not to read 0.
    """
    if not math.isfinite(value):
        return UNKNOWN
    sign = "+" if signed and value else ""
    form = ".1g" if 0 < abs(value) < 0.95 else ",.0f"
    return f"{round(value, 3):{sign}z{form}}".replace("-", "−")


def count(people: int | None) -> str:
    """Format a count of people. None, for a count that privacy hides, is "hidden"."""
    return "hidden" if people is None else f"{people:,}"


def percent(share: float) -> str:
    """Format a share as a percentage with one decimal, or as a dash if it is unknown."""
    return f"{share:z.1%}".replace("-", "−") if math.isfinite(share) else UNKNOWN


def span(interval: tuple[float, float], *, signed: bool = False) -> str:
    """Format an interval of outcomes as "low to high"."""
    return " to ".join(number(end, signed=signed) for end in interval)


def with_interval(value: float, interval: tuple[float, float], *, signed: bool = False) -> str:
    """An outcome followed by its interval, where that is known."""
    text = number(value, signed=signed)
    return f"{text} ({span(interval, signed=signed)})" if math.isfinite(interval[1]) else text


def estimate(value: Estimate, *, signed: bool = False) -> str:
    """An estimate followed by its 95% interval."""
    return with_interval(value.estimate, value.interval, signed=signed)


def per_thousand(share: float, interval: tuple[float, float], *, signed: bool = False) -> str:
    """A share as people in every 1,000, followed by its interval where that is known."""
    value, low, high = (whole(1000 * each, signed=signed) for each in (share, *interval))
    return f"{value} ({low} to {high})" if math.isfinite(interval[1]) else value


def more_or_fewer(people: float, interval: tuple[float, float]) -> str:
    """A change such as "23 more people (5 to 41)". If it may be none, only its ends are given."""
    low, high = interval
    if all(whole(each) in ("0", UNKNOWN) for each in (people, low, high)):
        return "no more or fewer people"
    if low <= 0 <= high:
        return f"between {whole(-low)} fewer and {whole(high)} more people"
    text = f"{whole(abs(people))} {'more' if people > 0 else 'fewer'} people"
    ends = [whole(end) for end in sorted(map(abs, interval))]
    return f"{text} ({ends[0]} to {ends[1]})" if ends[0] != ends[1] else text


def days_with_interval(value: float, interval: tuple[float, float]) -> str:
    """A wait followed by its interval, where that is known."""
    low, high = interval
    return f"{days(value)} ({days(low)} to {days(high)})" if math.isfinite(high) else days(value)


def listing(items: Iterable[str], last: str = "and") -> str:
    """Items as "a, b and c"."""
    *others, final = list(items) or ["none"]
    return f"{', '.join(others)} {last} {final}" if others else final


def shorten(text: str, limit: int = 46) -> str:
    """Cut text to `limit` characters, ending it with an ellipsis if it was longer."""
    return text if len(text) <= limit else text[: limit - 1] + "…"
