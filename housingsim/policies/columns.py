"""The columns that a policy's offers read, and the check that a table can answer them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import TypeVar

import pandas as pd

from housingsim.errors import InputError, match_name, suggest
from housingsim.policies.standing import days_per_unit
from housingsim.records.columns import as_flag
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import DAYS_WAITING, NOW, Offer, Points
from housingsim.scenarios.rules import Condition, Rule

_MISSPELLING = 0.85
"""Two names this alike are one name mistyped. "Male" and "Female" score 0.8."""

_Entry = TypeVar("_Entry")


def columns_read(policy: Policy) -> set[str]:
    """The recorded columns that a policy's offers read: X for `X_now`, and never `days_waiting`."""
    names = {column for _, column, _ in uses_of_columns(policy)}
    return {base_column(name) for name in names if name.casefold() != DAYS_WAITING}


def base_column(name: str) -> str:
    """The recorded column behind a name in a rule: X for `X_now`, and otherwise the name itself."""
    base = name[: -len(NOW)]
    return base if name.casefold().endswith(NOW) and days_per_unit(base) else name


def uses_of_columns(policy: Policy) -> Iterator[tuple[str, str, Condition | Points]]:
    """Each place where a policy reads a column: its key, the column, and the test or the points."""
    for resource, offer in policy.offers.items():
        tables: list[tuple[str, Rule | dict[str, Points]]] = [
            ("only", offer.only),
            *((f"unless[{at}]", rule) for at, rule in enumerate(offer.unless)),
            *((f"tiers[{at}]", tier) for at, tier in enumerate(offer.tiers)),
            ("points", offer.points),
            *((f"bonuses[{at}].when", each.when) for at, each in enumerate(offer.bonuses)),
            *((f"first_offers[{at}].to", each.to) for at, each in enumerate(offer.first_offers)),
        ]
        for key, table in tables:
            for column, use in table.items():
                yield f"offers.{resource}.{key}.{column}", column, use


def categories_named(use: Condition | Points) -> tuple[str, ...]:
    """The categories that a test or a table of points names."""
    if isinstance(use, Condition):
        return (*(use.one_of or ()), *use.none_of)
    return tuple(use) if isinstance(use, dict) else ()


def checked_policy(
    name: str,
    policy: Policy,
    resources: Sequence[str],
    values: pd.DataFrame,
    *,
    every_category: bool = True,
) -> Policy:
    """The policy, with columns, categories and resources spelled as the table and the list do.

    `values` has float and categorical columns. Raises `InputError`, naming the key, for a rule that
    the table cannot answer. Without `every_category` the table is taken to be a few people only, so
    a category that none of them has is refused only if it looks like a misspelling.
    """
    table, offers = _Table(values, every_category), {}
    for resource, offer in with_resources_spelled(name, policy, resources).offers.items():
        offers[resource] = table.offer(f"policies.{name}.offers.{resource}", offer)
    return replace(policy, offers=offers)


def with_resources_spelled(name: str, policy: Policy, resources: Sequence[str]) -> Policy:
    """The policy, with the resources of its offers spelled as in `resources`."""
    where = f"policies.{name}.offers"
    offers = (
        (_matched(f"{where}.{found}", found, resources, "resource"), offer)
        for found, offer in policy.offers.items()
    )
    return replace(policy, offers=_each_once(where, offers))


@dataclass(frozen=True)
class _Table:
    """Respells each part of an offer for one table. `where` is the part's key, for errors."""

    values: pd.DataFrame
    every_category: bool

    def offer(self, where: str, offer: Offer) -> Offer:
        return replace(
            offer,
            only=self.rule(f"{where}.only", offer.only),
            unless=tuple(self.rule(f"{where}.unless[{i}]", r) for i, r in enumerate(offer.unless)),
            tiers=tuple(self.rule(f"{where}.tiers[{i}]", t) for i, t in enumerate(offer.tiers)),
            points=_each_once(
                f"{where}.points",
                (self.points(f"{where}.points.{n}", n, each) for n, each in offer.points.items()),
            ),
            bonuses=tuple(
                replace(each, when=self.rule(f"{where}.bonuses[{at}].when", each.when))
                for at, each in enumerate(offer.bonuses)
            ),
            first_offers=tuple(
                replace(each, to=self.rule(f"{where}.first_offers[{at}].to", each.to))
                for at, each in enumerate(offer.first_offers)
            ),
        )

    def rule(self, where: str, rule: Rule) -> Rule:
        return _each_once(where, (self.condition(f"{where}.{n}", n, c) for n, c in rule.items()))

    def column(self, where: str, found: str) -> tuple[str, pd.Series]:
        """The spelling of a column that a rule names, and its values."""
        recorded = [str(each) for each in self.values.columns if each != DAYS_WAITING]
        is_recorded = found.casefold() in map(str.casefold, recorded)
        if not is_recorded and found.casefold().endswith(NOW):
            base = found[: -len(NOW)]
            with suppress(InputError):
                base = match_name(base, recorded, "column")
            if not days_per_unit(base) or base not in recorded:
                raise InputError(
                    f"{where}: There is no column {found!r}, and {NOW!r} may follow only a column "
                    f"with age, years, months or days in its name. {suggest(base, recorded)}"
                )
            if (categories := _categories(self.values[base])) is not None:
                raise _not_numbers(where, base, categories)
            return base + NOW, self.values[base]
        name = _matched(where, found, [*recorded, DAYS_WAITING], "column")
        return name, pd.Series(dtype=float) if name == DAYS_WAITING else self.values[name]

    def condition(self, where: str, found: str, test: Condition) -> tuple[str, Condition]:
        name, cells = self.column(where, found)
        categories = _categories(cells)
        if test.one_of == ():
            return name, test
        if categories is None:
            if test.one_of or test.none_of:
                return name, _as_range(where, name, test, cells)
            return name, test
        if test.at_least is not None or test.below is not None:
            flags = _flags_of(where, name, categories)
            return name, Condition(
                one_of=tuple(each for each, flag in flags.items() if _within(flag, test)),
                or_missing=test.or_missing,
            )
        return name, replace(
            test,
            one_of=test.one_of and tuple(self.category(where, n, categories) for n in test.one_of),
            none_of=tuple(self.category(where, each, categories) for each in test.none_of),
        )

    def points(self, where: str, found: str, points: Points) -> tuple[str, Points]:
        name, cells = self.column(where, found)
        categories = _categories(cells)
        if isinstance(points, dict):
            if categories is not None:
                spelled = ((self.category(where, n, categories), p) for n, p in points.items())
                return name, _each_once(where, spelled)
            by_flag = dict(zip(_as_flags(where, name, points, cells), points.values(), strict=True))
            return name, ((0.0, by_flag.get(0.0, 0.0)), (1.0, by_flag.get(1.0, 0.0)))
        if categories is None:
            return name, points
        if isinstance(points, tuple):
            raise _not_numbers(where, name, categories)
        return name, {n: points * flag for n, flag in _flags_of(where, name, categories).items()}

    def category(self, where: str, found: str, categories: list[str]) -> str:
        by_folded = {each.casefold(): each for each in categories}
        if found in categories:
            return found
        if (folded := found.strip().casefold()) in by_folded:
            return by_folded[folded]
        # "Zone 1" and "Zone 2" are alike, but neither is a misspelling.
        worded = [each for each in by_folded if not any(map(str.isdigit, each))]
        if self.every_category or get_close_matches(folded, worded, cutoff=_MISSPELLING):
            raise InputError(
                f"{where}: nobody has the value {found!r}. {suggest(found, categories)}"
            )
        return found


def _matched(where: str, found: str, known: Sequence[str], what: str) -> str:
    try:
        return match_name(found, known, what)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _each_once(where: str, entries: Iterable[tuple[str, _Entry]]) -> dict[str, _Entry]:
    table: dict[str, _Entry] = {}
    for key, entry in entries:
        if key in table:
            raise InputError(f"{where}: {key!r} is named twice, in two spellings. Keep one.")
        table[key] = entry
    return table


def _categories(cells: pd.Series) -> list[str] | None:
    """A column's categories, or None if it holds numbers."""
    is_category = isinstance(cells.dtype, pd.CategoricalDtype)
    return [str(each) for each in cells.cat.categories] if is_category else None


def _within(number: float, test: Condition) -> bool:
    high_enough = test.at_least is None or number >= test.at_least
    return high_enough and (test.below is None or number < test.below)


def yes_or_no(words: Iterable[str]) -> dict[str, float]:
    """1 or 0 for each of the words that a table's reader would take for yes or no."""
    flags = {}
    for word in words:
        with suppress(InputError):
            flags[word] = float(as_flag(pd.DataFrame({"word": [word]}), "word").iloc[0])
    return {word: flag for word, flag in flags.items() if flag in (0, 1)}


def _flags_of(where: str, name: str, categories: list[str]) -> dict[str, float]:
    """1 or 0 for each category that means yes or no. Any other counts as neither."""
    flags = yes_or_no(categories)
    if not flags or any(each.isdigit() for each in categories if each not in flags):
        raise _not_numbers(where, name, categories)
    return flags


def _not_numbers(where: str, name: str, categories: list[str]) -> InputError:
    example = categories[0] if categories else "…"
    advice = f'{{ "{example}" = 1 }}' if ".points." in where else f'{{ one_of = ["{example}"] }}'
    return InputError(
        f"{where}: {name!r} holds categories, not numbers. Name them, as in {name} = {advice}."
    )


def _as_flags(where: str, name: str, words: Collection[str], cells: pd.Series) -> list[float]:
    """1 or 0 for each word, provided that it means yes or no and so does the column."""
    flags = yes_or_no(words)
    is_flag = name != DAYS_WAITING and cells.dropna().isin([0, 1]).all()
    if is_flag and all(word in flags for word in words):
        return [flags[word] for word in words]
    if is_flag:
        raise InputError(f'{where}: {name!r} holds yes or no. Name only "yes" and "no".')
    advice = "1, the points for each unit" if ".points." in where else "{ at_least = …, below = … }"
    raise InputError(f"{where}: {name!r} holds numbers, not categories. Write {name} = {advice}.")


def _as_range(where: str, name: str, test: Condition, cells: pd.Series) -> Condition:
    """A test that names yes or no, as a test on a column of 1 and 0."""
    wanted = set(_as_flags(where, name, test.one_of or ("yes", "no"), cells))
    wanted -= set(_as_flags(where, name, test.none_of, cells))
    if not wanted:
        return Condition(one_of=(), or_missing=test.or_missing)
    return Condition(
        at_least=None if 0 in wanted else 1.0,
        below=None if 1 in wanted else 1.0,
        or_missing=test.or_missing,
    )
