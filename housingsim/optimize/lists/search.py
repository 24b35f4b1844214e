"""Improving a rule one small change at a time, by simulation."""

import time
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from housingsim.findings import Progress, show_count, silent
from housingsim.optimize.lists.drafts import Draft, Vocabulary
from housingsim.optimize.lists.goals import Goal, goal_of
from housingsim.optimize.lists.moves import Moves
from housingsim.optimize.lists.problem import ListProblem
from housingsim.optimize.lists.programme import choose_tiers
from housingsim.optimize.lists.trials import Trial, Trials
from housingsim.optimize.options import DesignOptions

_PEOPLE, _PEOPLE_FOR_GROUPS = 20_000, 50_000
_MARGIN = 0.04
"""The search aims this far inside each limit, in the limit's unit, to allow for its own luck."""
_PEOPLE_SCREENED = 5_000
_SCREENS_A_TRY = 3
"""About this many quick looks at a draft cost as much as one trial."""
_COST_OF_A_MISS = 4.0
_COST_OF_A_CONDITION = 0.004
_COST_OF_TODAYS_WAIT = 0.03
"""In the problem's stakes. These make the plainer rule, and the shorter wait, win a near tie."""


@dataclass
class RuleSearch:
    """Searches for rules that meet one goal after another, and reuses what it has simulated."""

    problem: ListProblem
    days: float
    cut_short: bool = field(default=False, init=False)
    """Whether the time limit ended a search."""

    def __post_init__(self) -> None:
        options = self.problem.options
        people = _PEOPLE_FOR_GROUPS if options.fairness else _PEOPLE
        self.trials = Trials(self.problem, self.days, people, seed=2 * options.seed + 1)
        self._screen = self.trials.first(_PEOPLE_SCREENED)
        self._words = Vocabulary.of(self.problem)
        self._moves = Moves(self.problem, self._words)
        self._rng = np.random.default_rng(options.seed)

    def best(self, options: DesignOptions, tries: int, progress: Progress = silent) -> Draft:
        """The best draft for some options, after `tries` further simulations at most.

        It keeps the limits if any draft that was tried does, and otherwise comes closest.
        """
        goal, tried = goal_of(self.problem, options, self.trials.today), self.trials.tried
        longest_wait = options.max_wait_ratio * self.trials.today.reference_wait
        modelled = choose_tiers(
            self.problem, self._words, goal, longest_wait, options.time_limit / 3
        )
        starts = sorted(self._moves.starts(modelled), key=self._promise, reverse=True)
        self.trials(starts[0])
        best, seen = max(tried, key=lambda draft: self._merit(draft, goal)), set(tried)
        for draft in starts:
            best = self._better(best, draft, goal)

        deadline, most = time.monotonic() + options.time_limit, self._effort + tries
        failures: Counter[Hashable] = Counter()
        nearby = self._nearby(best, failures)
        while nearby and self._effort < most:
            if time.monotonic() > deadline:
                self.cut_short = True
                break
            if (draft := nearby.pop()) in seen:
                continue
            seen.add(draft)
            show_count(progress, round(tries - (most - self._effort)), tries)
            if self._better(best, draft, goal) == best:
                failures[_change(best, draft)] += 1
            else:
                best, nearby = draft, self._nearby(draft, failures)
        return max(tried, key=lambda d: (-self._miss(d, goal, _MARGIN / 2), self._merit(d, goal)))

    @property
    def _effort(self) -> float:
        return len(self.trials.tried) + len(self._screen.tried) / _SCREENS_A_TRY

    def _nearby(self, centre: Draft, failures: Counter[Hashable]) -> list[Draft]:
        """The drafts around one. Last come those whose change has failed least often."""
        nearby = list(dict.fromkeys(self._moves.around(centre)))
        shuffled = (nearby[at] for at in self._rng.permutation(len(nearby)))
        return sorted(shuffled, key=lambda draft: -failures[_change(centre, draft)])

    def _better(self, best: Draft, draft: Draft, goal: Goal) -> Draft:
        """The better of two drafts. Where only worth could win, a quick look may settle it."""
        only_worth = not goal.raised and not self._miss(best, goal, _MARGIN)
        if only_worth and self._promise(draft) < self._promise(best) - _COST_OF_A_CONDITION:
            return best
        return max(best, draft, key=lambda each: self._merit(each, goal))

    def _promise(self, draft: Draft) -> float:
        return self._worth(draft, self._screen(draft))

    def _worth(self, draft: Draft, trial: Trial) -> float:
        """The gain in stakes, less the costs of the rule's length and of the wait."""
        length = _COST_OF_A_CONDITION * sum(ranking.length for ranking in draft)
        wait = _COST_OF_TODAYS_WAIT * trial.mean_wait / max(self.trials.today.mean_wait, 30)
        return trial.gain / self.problem.stakes - length - wait

    def _miss(self, draft: Draft, goal: Goal, margin: float) -> float:
        trial = self.trials(draft)
        excess = ((each.figure(trial) - each.at_most) / each.unit for each in goal.limits)
        return sum(max(each + margin, 0) for each in excess)

    def _merit(self, draft: Draft, goal: Goal) -> float:
        trial = self.trials(draft)
        merit = self._worth(draft, trial)
        if goal.raised:
            merit = goal.least(trial) / goal.unit + merit / 10
        return merit - _COST_OF_A_MISS * self._miss(draft, goal, _MARGIN)


def _change(before: Draft, after: Draft) -> Hashable:
    """What one draft adds to another, or else takes from it, whatever they have in common."""

    def parts(draft: Draft) -> frozenset[Hashable]:
        return frozenset(
            (at, part)
            for at, each in enumerate(draft)
            for part in (*enumerate(each.tiers), *each.points, (each.daily, each.by_lot))
        )

    return parts(after) - parts(before) or parts(before) - parts(after)
