"""The sizes of some levers that minimize one simulated figure, within limits on others.

It is a trust-region method on a separable model. Each lever is simulated at a few sizes with the
others held still, `best_sizes` picks the best mix as if their effects added up, and that mix is
simulated. The next round measures the curves around it, so the levers' interactions are corrected
for. Curves need not fall: more units can lengthen the mean wait.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, floor, inf
from typing import TypeAlias

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.optimize.lists.capacity.knapsack import Curve, best_sizes
from housingsim.sim.blocks import Ratio

COST = "yearly_cost"
Sizes: TypeAlias = tuple[int, ...]
"""The steps taken of each lever."""
Simulator: TypeAlias = Callable[[Sizes], Mapping[str, Ratio]]
"""Gives `COST` and other figures, on the same futures each time. It should remember its answers."""

_PARTS = 4
"""The first curves have so many segments. Finer ones would mostly trace the simulation's noise."""
_FIRST_RADIUS, _SHRINKING, _LAST_RADIUS = 1 / 2, 3, 1 / 20
_MOST_ROUNDS = 10
_MOST_CORRECTIONS = 3
_STANDARD_ERRORS = 2
_WORTHWHILE = 0.005
"""A mix replaces another only if it adds this share to its effect, and by more than noise."""
_ROUNDING = 1e-9
_UNKNOWN = 100
"""A figure that no future has, such as a wait if nobody is placed, is this many times its limit."""


@dataclass(frozen=True)
class Search:
    """The least `objective` with each figure's mean within `limits`, and at most `most` steps.

    Mixes are compared by `quick`. A level is far less sure than a paired difference, so the mixes
    that are kept are held against the limits by `thorough`, which has more futures.
    """

    objective: str
    limits: Mapping[str, float]
    most: Sizes
    quick: Simulator
    thorough: Simulator

    @cached_property
    def alone(self) -> list[Sizes]:
        """For each lever, the most that a budget buys of it, or else its best size."""
        levers = range(len(self.most))
        if self.limits.get(COST, -inf) >= 0:
            return [self._affordable(lever) for lever in levers]
        return [self._minimum([lever], self._nothing) for lever in levers]

    @cached_property
    def best(self) -> Sizes:
        """The best mix found. If none is within the limits, the one that comes nearest."""
        start = min(self._nothing, *self.alone, key=self._merit)
        if len(self.most) == 1 and self.limits.get(COST, -inf) < 0:
            return start
        return self._minimum(range(len(self.most)), start)

    def meets(self, sizes: Sizes) -> bool:
        """Whether a mix is within the limits."""
        return not self._merit(sizes)[0]

    def _minimum(self, levers: Sequence[int], start: Sizes) -> Sizes:
        tops = {lever: self._top(lever, levers, start) for lever in levers}
        parts = range(1, _PARTS + 1)
        probes = {lever: [ceil(top * n / _PARTS) for n in parts] for lever, top in tops.items()}
        kept = [start, self._improved(start, self._nothing, probes)]
        # Levers that reach the same people make local optima, so it also starts without each one.
        for omitted in levers if len(levers) > 2 else ():
            others = {lever: sizes for lever, sizes in probes.items() if lever != omitted}
            kept.append(self._improved(kept[-1], self._nothing, others))
        radius = _FIRST_RADIUS
        for _ in range(_MOST_ROUNDS):
            center = kept[-1]
            # The radius is a share of the money in the mix, so a generous limit does not widen it.
            money = float(np.abs(self._prices) @ center) or inf
            reach = {
                lever: ceil(radius * min(top, money / (abs(self._prices[lever]) or _ROUNDING)))
                for lever, top in tops.items()
            }
            probes = {i: [center[i] - far, center[i] + far] for i, far in reach.items()}
            kept.append(moved := self._improved(center, center, probes))
            at_edge = any(abs(moved[i] - center[i]) >= far > 0 for i, far in reach.items())
            if moved == center or (self.meets(moved) and not at_edge):
                radius /= _SHRINKING
            if radius < _LAST_RADIUS:
                break
        return min(kept, key=self._merit)

    def _improved(self, held: Sizes, center: Sizes, probes: Mapping[int, Iterable[int]]) -> Sizes:
        """The best mix by the curves through `center`, if it clearly beats the one `held`."""
        limits, at_center = self._limits_near(held), self._figures(center)
        curves, probed = [], []
        for lever, most in enumerate(self.most):
            sizes = sorted({center[lever], *(min(max(n, 0), most) for n in probes.get(lever, ()))})
            probed += (mixes := [_with(center, lever, size) for size in sizes])
            curves.append(Curve(sizes, np.array([self._figures(m) for m in mixes]) - at_center))

        found: list[Sizes] = []
        error = np.zeros(len(limits))
        for _ in range(_MOST_CORRECTIONS):
            found.append(mix := best_sizes(curves, limits - at_center[1:] - error, self._scales))
            predicted = at_center + sum(c.at(size) for c, size in zip(curves, mix, strict=True))
            error = (self._figures(mix) - predicted)[1:]
        if all(self._excess(each, limits) for each in (held, *found)):
            found += probed
        best = min(found, key=lambda each: (self._excess(each, limits), self._figures(each)[0]))
        return best if self._is_better(best, held, limits) else held

    def _is_better(self, mix: Sizes, held: Sizes, limits: Floats) -> bool:
        excess, before = self._excess(mix, limits), self._excess(held, limits)
        if excess or before:
            return excess < (1 - _WORTHWHILE) * before
        effect = self._figures(held)[0] - self._figures(self._nothing)[0]
        for simulate in (self.quick, self.thorough):  # The second settles a close call.
            gain = simulate(held)[self.objective] - simulate(mix)[self.objective]
            if gain.estimate <= _WORTHWHILE * abs(effect):
                return False
            if gain.estimate > _STANDARD_ERRORS * gain.se:
                return True
        return False

    def _top(self, lever: int, levers: Sequence[int], start: Sizes) -> int:
        """The largest size of a lever that is worth tracing, among some `levers`."""
        top, price = self.most[lever], self._prices[lever]
        is_cheapest = self.objective == COST and self.meets(start)
        money = self._figures(start)[0] if is_cheapest else self.limits.get(COST, inf)
        money -= sum(min(self._prices[each], 0) * self.most[each] for each in levers)
        if price > 0:
            top = floor(min(max(money / price + _ROUNDING, 0), top))
        if len(levers) == 1 and not self.meets(self._nothing):
            limits = self._limits_near(self._nothing)
            while top > _PARTS and not self._excess(self._only(lever, top // _PARTS), limits):
                top //= _PARTS
        return top

    def _affordable(self, lever: int) -> Sizes:
        """The most of one lever that the budget covers. A cut spends none of it."""
        size = self._top(lever, [lever], self._nothing) if self._prices[lever] >= 0 else 0
        while size and not self.meets(self._only(lever, size)):
            size -= ceil(size * _WORTHWHILE)
        return self._only(lever, size)

    def _merit(self, sizes: Sizes) -> tuple[float, float]:
        return self._excess(sizes, self._limits_near(sizes)), self._figures(sizes)[0]

    def _limits_near(self, sizes: Sizes) -> Floats:
        """The limits, moved by the error of the `quick` futures' levels at one mix.

        A cost that is left to chance, like the saving on units that have yet to empty, must be
        within its limit by more than the error of its mean.
        """
        limits = []
        for name, limit in self.limits.items():
            quick = self.quick(sizes)[name]
            if quick.se > _ROUNDING * abs(quick.estimate):
                thorough = self.thorough(sizes)[name]
                margin = _STANDARD_ERRORS * thorough.se if name == COST else 0
                limit -= thorough.estimate + margin - quick.estimate
            limits.append(limit)
        return np.array(limits)

    def _excess(self, sizes: Sizes, limits: Floats) -> float:
        over = (self._figures(sizes)[1:] - limits) / self._scales
        return float(over[over > _ROUNDING].sum())

    def _figures(self, sizes: Sizes) -> Floats:
        """The objective, and then each figure that has a limit."""
        found = self.quick(sizes)
        limited = np.array([found[name].estimate for name in self.limits])
        known = np.where(np.isnan(limited), _UNKNOWN * self._scales, limited)
        return np.array([found[self.objective].estimate, *known])

    @cached_property
    def _scales(self) -> Floats:
        return np.array([max(abs(limit), 1.0) for limit in self.limits.values()])

    @cached_property
    def _prices(self) -> Floats:
        """The mean cost of a step of each lever."""
        whole = (self.quick(self._only(*each))[COST].estimate for each in enumerate(self.most))
        return np.asarray(np.divide(list(whole), self.most))

    @property
    def _nothing(self) -> Sizes:
        return (0,) * len(self.most)

    def _only(self, lever: int, size: int) -> Sizes:
        return _with(self._nothing, lever, size)


def _with(sizes: Sizes, lever: int, size: int) -> Sizes:
    return (*sizes[:lever], size, *sizes[lever + 1 :])
