"""The rules that a search tries: for each resource, a few tiers and a few points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools
from housingsim.optimize.lists.problem import ListProblem
from housingsim.policies.matching import meets, selects
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import DAYS_WAITING, Offer, Points
from housingsim.scenarios.rules import Condition, Rule

MOST_LINES = 10
"""A rule is written as a line for each tier, and one more for each resource."""
_MOST_TIERS = 3
_MOST_CUTS = 12
_MOST_COLUMNS_PAIRED = 4

Kind: TypeAlias = tuple[tuple[str, Condition], ...]
"""Some kind of person: a rule on columns, in a form that can be hashed."""


class Tier(NamedTuple):
    """People of one kind, once they have waited `after` days."""

    kind: Kind
    after: float = 0


class Point(NamedTuple):
    """Points for each unit of a column or, where there is a `level`, for that category."""

    column: str
    level: str | None
    points: float


@dataclass(frozen=True)
class Ranking:
    """One resource's order. Neither a tier nor `daily` can make waiting longer a disadvantage."""

    tiers: tuple[Tier, ...] = ()
    points: tuple[Point, ...] = ()
    daily: float = 0.0
    """Points for each day on the list."""
    by_lot: bool = False

    @property
    def length(self) -> int:
        """How many things a caseworker must check or do."""
        tests = sum(1 + len(tier.kind) + bool(tier.after) for tier in self.tiers)
        return tests + len(self.points) + self.by_lot

    def offer(self, eligibility: Offer) -> Offer:
        """The ranking as an offer, to those who are eligible for another."""
        points: dict[str, Points] = {}
        for column, level, each in self.points:
            table = points.get(column)
            known = table if isinstance(table, dict) else {}
            points[column] = each if level is None else known | {level: each}
        if points and self.daily:
            points[DAYS_WAITING] = self.daily
        tiers = [
            dict(kind) | ({DAYS_WAITING: Condition(at_least=after)} if after else {})
            for kind, after in self.tiers
        ]
        return replace(
            eligibility,
            tiers=tuple(tiers[: tiers.index({})] if {} in tiers else tiers),
            points=points,
            ties="lot" if self.by_lot else "longest-wait",
        )


Draft: TypeAlias = tuple[Ranking, ...]
"""A ranking for each of a problem's rationed resources."""


def policy_of(problem: ListProblem, draft: Draft) -> Policy:
    """A draft as the policy that a rules file would hold."""
    names, pairs = problem.arrays.resources, zip(problem.rationed.items(), draft, strict=True)
    return Policy(offers={names[at]: ranking.offer(offer) for (at, offer), ranking in pairs})


def most_tiers(problem: ListProblem) -> int:
    """How many tiers each resource may have, for the whole rule to fit in `MOST_LINES`."""
    return int(np.clip(MOST_LINES // len(problem.rationed) - 1, 0, _MOST_TIERS))


@dataclass(frozen=True)
class Vocabulary:
    """The kinds of people whom a tier can name, and the tests from which they are made."""

    tests: dict[str, list[Condition]]
    """By column. Tests that are next to each other select nearly the same people."""
    kinds: dict[Kind, Bools]
    """Which cohorts each kind holds. No two kinds hold the same."""

    @classmethod
    def of(cls, problem: ListProblem) -> "Vocabulary":
        """The learned queues, and everyone who passes one test or two on different columns."""
        values = problem.values
        tests = {name: list(_tests(problem, name)) for name in problem.readable}
        passing = {(n, test): meets(test, values[n]) for n, own in tests.items() for test in own}
        kinds: dict[Kind, Bools] = {(): np.ones(len(values), dtype=bool)}
        kinds |= {(single,): members for single, members in passing.items()}
        paired = problem.readable[:_MOST_COLUMNS_PAIRED]
        for one, other in combinations(passing, 2):
            if one[0] != other[0] and one[0] in paired and other[0] in paired:
                kinds[one, other] = passing[one] & passing[other]
        for queue in problem.scenario.queues.values():
            if _is_permitted(problem, queue.rule):
                kinds[tuple(queue.rule.items())] = selects(queue.rule, values)
        plainest = {members.tobytes(): kind for kind, members in reversed(kinds.items())}
        kept = set(plainest.values())
        return cls(
            tests, {k: members for k, members in kinds.items() if k in kept and members.any()}
        )


def _tests(problem: ListProblem, name: str) -> Iterator[Condition]:
    column = problem.values[name]
    if isinstance(column.dtype, pd.CategoricalDtype):
        for level in column.value_counts().index[:_MOST_CUTS]:
            yield Condition(one_of=(level,))
            yield Condition(none_of=(level,), or_missing=True)
        return
    cuts = np.unique(column.dropna())[1:]
    if len(cuts) > _MOST_CUTS:
        marks = np.linspace(0, 1, _MOST_CUTS + 2)[1:-1]
        cuts = np.unique(column.quantile(marks, interpolation="higher"))
    for missing in {False, bool(column.isna().any())}:
        yield from (Condition(at_least=cut, or_missing=missing) for cut in cuts.tolist())
        below = (Condition(below=cut, or_missing=missing) for cut in cuts.tolist())
        yield from (test for test in below if _is_permitted(problem, {name: test}))


def _is_permitted(problem: ListProblem, rule: Rule) -> bool:
    """Whether a rule reads only what it may, and under --monotone never caps the score."""
    caps_score = rule.get(problem.score or "", Condition()).below is not None
    return set(rule) <= set(problem.readable) and not (problem.options.monotone and caps_score)
