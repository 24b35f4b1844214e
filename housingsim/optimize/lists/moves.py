"""Where a search for a rule starts, and the small changes that it tries."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pandas as pd

from housingsim.optimize.lists.drafts import Draft, Point, Ranking, Tier, Vocabulary, most_tiers
from housingsim.optimize.lists.problem import ListProblem

_DAILY = (0.0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
"""The points for a day on the list that are tried. A column is worth a few points a deviation."""
_POINTS_A_DEVIATION = 3.0
_TIER_SIZES = (0.7, 1.4)
"""The people whom a new tier would hold, as multiples of a resource's units."""
_TIER_WAITS = (0, 14, 30, 45, 60, 90, 135, 180)


class Moves:
    """The drafts that are worth trying for one problem."""

    def __init__(self, problem: ListProblem, words: Vocabulary) -> None:
        self._problem, self._words = problem, words
        self._points = [self._fitted_points(at) for at in problem.rationed]
        self._tiers = [self._tiers_by_effect(at) for at in problem.rationed]

    def starts(self, modelled: Draft | None) -> Iterator[Draft]:
        """The model's tiers as they are and with points, points alone, and the plainest rules."""
        if modelled:
            yield modelled
            # Whoever is in the last tier waits as long as the leftover units make them.
            open_ended = tuple(
                replace(each, tiers=(*each.tiers[:-1], Tier(each.tiers[-1].kind)))
                if each.tiers
                else each
                for each in modelled
            )
            yield open_ended
            for draft in (modelled, open_ended):
                for daily in _DAILY[:5:2]:
                    pairs = zip(draft, self._points, strict=True)
                    yield tuple(replace(each, points=own, daily=daily) for each, own in pairs)
        for daily in _DAILY[:5]:
            yield tuple(Ranking(points=own, daily=daily) for own in self._points)
        for tiers in zip(*self._tiers, strict=True):
            yield tuple(map(Ranking, map(_listed, tiers), self._points))
        for by_lot in (False, True):
            yield (Ranking(by_lot=by_lot),) * len(self._points)

    def around(self, draft: Draft) -> Iterator[Draft]:
        """Every draft that differs by one small change to one resource."""
        for at, ranking in enumerate(draft):
            for changed in (*self._other_tiers(at, ranking), *self._other_points(at, ranking)):
                yield (*draft[:at], changed, *draft[at + 1 :])

    def _other_tiers(self, at: int, ranking: Ranking) -> Iterator[Ranking]:
        tiers = ranking.tiers
        for place, tier in enumerate(tiers):
            for others in ((), *((each,) for each in self._near(tier))):
                yield replace(ranking, tiers=(*tiers[:place], *others, *tiers[place + 1 :]))
        for place, (first, second) in enumerate(pairwise(tiers)):
            yield replace(ranking, tiers=(*tiers[:place], second, first, *tiers[place + 2 :]))
        # A tier that asks for a longer wait must also be wider, which no small change achieves.
        waited = tiers[-1].after if tiers else 0
        for tier in dict.fromkeys(self._tiers[at]):
            if tier not in tiers:
                yield replace(ranking, tiers=_listed(tier))
                if len(tiers) < most_tiers(self._problem) and tier.after in (0, waited):
                    yield replace(ranking, tiers=(*tiers, *_listed(tier)))

    def _near(self, tier: Tier) -> Iterator[Tier]:
        steps = self._problem.steps
        step = int(np.searchsorted(steps, tier.after))
        for other in dict.fromkeys([0, step - 1, step + 1, step + 3]):
            if 0 <= other < len(steps) and other != step:
                yield tier._replace(after=float(steps[other]))
        for place, (column, test) in enumerate(tier.kind):
            tests = self._words.tests[column]
            at = tests.index(test) if test in tests else len(tests) + 1
            beside = [((column, tests[n]),) for n in (at - 1, at + 1) if 0 <= n < len(tests)]
            for others in ((), *beside):
                yield tier._replace(kind=(*tier.kind[:place], *others, *tier.kind[place + 1 :]))

    def _other_points(self, at: int, ranking: Ranking) -> Iterator[Ranking]:
        yield replace(ranking, by_lot=not ranking.by_lot)
        yield replace(ranking, points=(), daily=0.0)
        yield replace(ranking, points=self._points[at])
        place = _DAILY.index(ranking.daily)
        for other in (place - 1, place + 1, place + 2) if ranking.points else ():
            if 0 <= other < len(_DAILY):
                yield replace(ranking, daily=_DAILY[other])
        held = {(each.column, each.level): each.points for each in ranking.points}
        for column, level, step in self._point_steps():
            for change in (step, -step):
                changed = held | {(column, level): _round(held.get((column, level), 0) + change)}
                points = tuple(Point(*key, each) for key, each in changed.items() if each)
                if all(map(self._is_permitted, points)):
                    # Without points for waiting, the first points would outrank any wait.
                    daily = ranking.daily if ranking.points else _DAILY[3]
                    yield replace(ranking, points=points, daily=daily)

    def _point_steps(self) -> Iterator[Point]:
        """The least change in points that is worth trying, for each number and category."""
        for name in self._problem.readable:
            column = self._problem.values[name]
            if isinstance(column.dtype, pd.CategoricalDtype):
                yield from (Point(name, level, 1.0) for level in column.value_counts().index[:6])
            elif column.std() > 0:
                yield Point(name, None, _round(1 / column.std(), digits=1))

    def _is_permitted(self, point: Point) -> bool:
        on_score = self._problem.options.monotone and point.column == self._problem.score
        return not (on_score and point.points < 0)

    def _fitted_points(self, resource: int) -> tuple[Point, ...]:
        """Round points in proportion to each number's bearing on the effect, or else the score."""
        problem = self._problem
        numbers = problem.values[list(problem.readable)].select_dtypes("number")
        numbers = numbers.loc[:, numbers.std() > 0]
        standard = ((numbers - numbers.mean()) / numbers.std()).fillna(0).to_numpy(dtype=float)
        roots = np.sqrt(problem.arrays.arrival_rates * problem.allowed[:, resource])
        design = np.column_stack([standard, np.ones(len(roots))]) * roots[:, None]
        effects = np.average(problem.effects[..., resource], axis=1, weights=problem.staying)
        slopes = np.linalg.lstsq(design, effects * roots, rcond=None)[0][:-1]
        if not np.abs(slopes).max(initial=0) > 1e-9:
            slopes = (numbers.columns == problem.score) * 1.0
        sizes = np.round(_POINTS_A_DEVIATION * slopes / (np.abs(slopes).max(initial=0) or 1))
        points = (
            Point(str(name), None, _round(size / numbers[name].std(), digits=1))
            for name, size in zip(numbers, sizes, strict=True)
            if size
        )
        return tuple(filter(self._is_permitted, points))

    def _tiers_by_effect(self, resource: int) -> list[Tier]:
        """For each of some waits and sizes, the kind of person on whom the effect is greatest."""
        problem, kinds = self._problem, list(self._words.kinds)
        rates = np.array(list(self._words.kinds.values())) * problem.arrays.arrival_rates
        rates *= problem.allowed[:, resource]
        steps = np.unique(np.searchsorted(problem.steps, _TIER_WAITS, side="right") - 1)
        tiers = []
        for step, size in product(steps, _TIER_SIZES) if most_tiers(problem) else ():
            flows = rates * problem.staying[:, step]
            mean = flows @ problem.effects[:, step, resource] / (flows.sum(axis=1) + 1e-300)
            enough = flows.sum(axis=1) >= size * problem.arrays.supplies[resource]
            kind = kinds[int(np.argmax(np.where(enough, mean, -np.inf)))]
            tiers.append(Tier(kind, float(problem.steps[step])))
        return tiers


def _listed(tier: Tier) -> tuple[Tier, ...]:
    """The tier, or nothing if it holds everyone."""
    return (tier,) if tier.kind or tier.after else ()


def _round(number: float, digits: int = 2) -> float:
    return float(f"{number:.{digits}g}")
