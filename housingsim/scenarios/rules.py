"""Rules that sort people into queues and cohorts, and their wording for caseworkers."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from pydantic.dataclasses import dataclass

from housingsim.scenarios.fields import KNOWN_KEYS_ONLY, Flag, Number


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Term:
    """Part of a score: `points` times a column's number, or if its category `equals` this one."""

    column: str
    points: Number
    equals: str | None = None
    if_missing: Number = 0


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Column:
    """A column that rules read. One with `terms` is not in the table, but is `base` plus those."""

    kind: Literal["integer", "number", "category", "flag"]
    base: Number = 0
    terms: tuple[Term, ...] = ()


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Condition:
    """What one column's value must be.

    A number must lie in [`at_least`, `below`); a flag counts as 0 or 1. A category must be in
    `one_of`, if given, and not in `none_of`. A missing value passes only with `or_missing`, so
    `one_of = []` with `or_missing` selects the missing values alone.
    """

    at_least: Number | None = None
    below: Number | None = None
    one_of: tuple[str, ...] | None = None
    none_of: tuple[str, ...] = ()
    or_missing: Flag = False


Rule: TypeAlias = dict[str, Condition]
"""Conditions by column, all of which must hold. The empty rule holds for everyone."""


def describe_rule(rule: Rule, columns: Mapping[str, Column]) -> str:
    """The rule in words, such as "score 4–7 and age under 18"."""
    parts = [_describe(name, condition, columns.get(name)) for name, condition in rule.items()]
    return " and ".join(parts) or "everyone"


def _describe(name: str, condition: Condition, column: Column | None) -> str:
    if condition.one_of == ():
        return f"{name} unknown"
    if condition.one_of is not None:
        values = "is " + " or ".join(condition.one_of)
    elif condition.none_of:
        values = "is not " + " or ".join(condition.none_of)
    else:
        values = _describe_range(condition.at_least, condition.below, column)
    return f"{name} {values}{' (or unknown)' if condition.or_missing else ''}"


def _describe_range(at_least: float | None, below: float | None, column: Column | None) -> str:
    kind = column.kind if column else "number"
    if at_least is None:
        if below is None:
            return "known"
        return "is no" if kind == "flag" else f"under {below:.10g}"
    if kind == "flag":
        return "is yes"
    if below is None:
        # Not "8–16" because the records stop at 16: the rule holds for a 17 too.
        return f"{at_least:.10g} or more"
    if kind == "integer" and at_least.is_integer() and below.is_integer():
        return f"{at_least:.10g}" + (f"–{below - 1:.10g}" if below - 1 > at_least else "")
    return f"{at_least:.10g} to under {below:.10g}"
