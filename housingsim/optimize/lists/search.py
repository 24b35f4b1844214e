"""Improving a rule one small change at a time, by simulation."""

import time
from dataclasses import dataclass, field

import numpy as np

from housingsim.optimize.lists.drafts import Draft, Vocabulary
from housingsim.optimize.lists.goals import Goal, goal_of
from housingsim.optimize.lists.moves import Moves
from housingsim.optimize.lists.problem import ListProblem
from housingsim.optimize.lists.programme import choose_tiers
from housingsim.optimize.lists.trials import Trials
from housingsim.optimize.options import DesignOptions

_PEOPLE, _PEOPLE_FOR_GROUPS = 20_000, 50_000
_MARGIN = 0.04
"""The search aims this far inside each limit, in the limit's unit, to allow for its own luck."""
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
        self._words = Vocabulary.of(self.problem)
        self._moves = Moves(self.problem, self._words)
        self._rng = np.random.default_rng(options.seed)

    def best(self, options: DesignOptions, tries: int) -> Draft:
        """The best draft for some options, after `tries` further simulations at most.

        It keeps the limits if any draft that was tried does, and otherwise comes closest.
        """
        goal, tried = goal_of(self.problem, options, self.trials.today), self.trials.tried
        longest_wait = options.max_wait_ratio * max(self.trials.today.mean_wait, 1.0)
        modelled = choose_tiers(
            self.problem, self._words, goal, longest_wait, options.time_limit / 3
        )
        for draft in self._moves.starts(modelled):
            self.trials(draft)
        deadline, most = time.monotonic() + options.time_limit, len(tried) + tries

        best = max(tried, key=lambda draft: self._merit(draft, goal))
        while len(tried) < most and (
            untried := [d for d in self._moves.around(best) if d not in tried]
        ):
            if time.monotonic() > deadline:
                self.cut_short = True
                break
            draft = untried[self._rng.integers(len(untried))]
            if self._merit(draft, goal) > self._merit(best, goal):
                best = draft
        return max(tried, key=lambda d: (-self._miss(d, goal, _MARGIN / 2), self._merit(d, goal)))

    def _miss(self, draft: Draft, goal: Goal, margin: float) -> float:
        trial = self.trials(draft)
        excess = ((each.figure(trial) - each.at_most) / each.unit for each in goal.limits)
        return sum(max(each + margin, 0) for each in excess)

    def _merit(self, draft: Draft, goal: Goal) -> float:
        trial = self.trials(draft)
        merit = trial.gain / self.problem.stakes
        merit -= _COST_OF_A_CONDITION * sum(ranking.length for ranking in draft)
        merit -= _COST_OF_TODAYS_WAIT * trial.mean_wait / max(self.trials.today.mean_wait, 30)
        if goal.raised:
            merit = goal.least(trial) / goal.unit + merit / 10
        return merit - _COST_OF_A_MISS * self._miss(draft, goal, _MARGIN)
