"""What follows an offer or a departure: searches, tenancies and returns, as arrays.

    waiting ──► referred ──► tenant ──► moved out ──► returns
       │  ◄──── (fails)
       └──► left, housed alone or lost ─────────────► returns

A referred person and their unit are held until the search ends. If it fails, the unit is offered
again and the person keeps their place. They then wait afresh, if the resource has `after_failure`.
Otherwise they leave when they would have, or at once if that day has passed.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Bools, Floats, Ints

NO_KIND = -1
"""In place of a kind of duration: that stage is not modelled."""
MOST_FAILURES = 0.95
"""The largest share of referrals that may fail. If all did, a unit would never be filled."""
MOST_LOG_ODDS = 50.0


class Durations(NamedTuple):
    """Kinds of duration with proportional hazards: a step function times a cohort's factor."""

    steps: Floats
    """The days elapsed at which each step begins. The first is 0, and the last has no end."""
    rates: Floats
    """Kinds × steps: the daily hazard."""
    totals: Floats
    """Kinds × steps: the cumulative hazard as the step begins."""
    factors: Floats
    """Cohorts × kinds. All are above 0."""

    @classmethod
    def of(cls, steps: Sequence[float] | Floats, rates: Floats, factors: Floats) -> Self:
        """The table of some hazards."""
        steps, rates = np.array(steps, dtype=float), np.array(rates, dtype=float, order="C")
        totals = np.zeros_like(rates)
        totals[:, 1:] = np.cumsum(rates[:, :-1] * np.diff(steps), axis=1)
        return cls(steps, rates, totals, np.array(np.maximum(factors, 1e-12), order="C"))

    def hazard_by(self, kind: int, cohort: int, elapsed: float) -> float:
        """The cumulative hazard after so many days."""
        step = bisect_right(self.steps, elapsed) - 1
        total = self.totals[kind, step] + self.rates[kind, step] * (elapsed - self.steps[step])
        return float(total * self.factors[cohort, kind])

    def remaining(self, kind: int, cohort: int, elapsed: float, uniform: float) -> float:
        """The days that are left after `elapsed`, by inversion. That may be for ever."""
        reached = self.hazard_by(kind, cohort, elapsed) - math.log(uniform)
        reached /= self.factors[cohort, kind]
        step = bisect_right(self.totals[kind], reached) - 1
        if not (rate := self.rates[kind, step]):
            return math.inf
        return float(
            max(self.steps[step] + (reached - self.totals[kind, step]) / rate - elapsed, 0)
        )


class Stages(NamedTuple):
    """What follows an offer of one resource. The first five fields are kinds of `Durations`.

    An unlimited resource has neither a search nor a stay.
    """

    search: int = NO_KIND
    """From a referral to the move-in."""
    failed_search: int = NO_KIND
    """From a referral to its failure. It goes with `search`."""
    stay: int = NO_KIND
    """From the move-in to the move-out. Without it, stays in a stock are exponential."""
    comeback: int = NO_KIND
    """To a return to the list: from the move-out or, without `stay`, from the move-in. Nobody
    returns while they hold a stock's unit."""
    after_failure: int = NO_KIND
    """From a referral's failure until the person leaves the list."""
    dropout_share: float = 0.0
    """With `after_failure`: of the referrals that fail, those that end in the person's leaving."""
    stay_factor: float = 1.0
    """Stretches every `stay`."""
    turnaround_days: float = 0.0
    """From a move-out until a stock's unit is offered again."""
    closes_on: float = math.inf
    """The day from which no unit is offered."""
    displaces: bool = False
    """Whether searches and tenancies end on that day too."""
    rejoining_share: float = 0.0
    """Of the tenants who are displaced, those who rejoin the list within a day."""


STAGES = np.dtype(list(Stages.__annotations__.items()), align=True)

HOLDER = np.dtype(
    [("person", np.int64), ("unit", np.int64), ("resource", np.int64), ("referred", np.float64)]
)
"""Someone who holds a unit as a run starts. They are among its arrivals, on a negative day.

A tenant arrives on the day of their move-in, and `referred` is NaN. Anyone else is searching.
"""


class Loop(NamedTuple):
    """The parts of a system that close its loop. In an open list they do nothing."""

    durations: Durations
    stages: NDArray[np.void]
    """For each resource, a record with the fields of `Stages`."""
    periods: Floats
    """The day on which each period of the next two tables begins. The first is 0."""
    search_factors: Floats
    """Periods × resources: what stretches the searches that begin in the period."""
    failure_shares: Floats
    """Periods × resources. A cohort's odds are these, times its factor on `failed_search` over
    that on `search`, as they would be under competing risks."""
    housed_alone: Floats
    """Cohorts × steps of time waited: the share of leavers who have found a home. Or no rows."""
    leavers_comeback: Ints
    """The kind of duration until a return: for leavers who were lost, and who were housed."""
    returns_as: Ints
    """For each cohort, the cohort in which its people come back."""

    @classmethod
    def of(
        cls,
        durations: Durations,
        stages: Sequence[Stages],
        failure_shares: Sequence[float] | float = 0.0,
        housed_alone: Floats | None = None,
        leavers_comeback: tuple[int, int] = (NO_KIND, NO_KIND),
        returns_as: Ints | None = None,
    ) -> Self:
        """A loop that stays the same throughout a run. By default people keep their cohort."""
        shares = np.broadcast_to(failure_shares, (1, len(stages)))
        own_cohorts = np.arange(len(durations.factors))
        return cls(
            durations=durations,
            stages=np.array(list(stages), dtype=STAGES),
            periods=np.zeros(1),
            search_factors=np.ones(shares.shape),
            failure_shares=np.array(shares.clip(0, MOST_FAILURES), dtype=float, order="C"),
            housed_alone=np.array(
                np.empty((0, 0)) if housed_alone is None else housed_alone, dtype=float, order="C"
            ),
            leavers_comeback=np.array(leavers_comeback, dtype=np.int64),
            returns_as=np.array(own_cohorts if returns_as is None else returns_as, dtype=np.int64),
        )

    @classmethod
    def open(cls, cohorts: int, resources: int) -> Self:
        """No loop at all: an offer is a placement, and nothing follows it."""
        nothing = Durations.of([0.0], np.empty((0, 1)), np.empty((cohorts, 0)))
        return cls.of(nothing, [Stages()] * resources)

    @property
    def is_open(self) -> bool:
        """Whether it does nothing."""
        return not (len(self.durations.rates) or len(self.housed_alone)) and all(
            each == Stages() for each in self.listed()
        )

    def listed(self) -> list[Stages]:
        """Each resource's stages."""
        return [Stages(*fields) for fields in self.stages.tolist()]

    def of_resources(self, resources: Ints) -> Self:
        """The loop of some of its resources, each of which may be named more than once."""
        return self._replace(
            stages=self.stages[resources],
            search_factors=self.search_factors.take(resources, axis=1),
            failure_shares=self.failure_shares.take(resources, axis=1),
        )

    def with_searches(self, periods: Floats, on_days: Floats, on_failures: Floats) -> Self:
        """An unchanging loop with factors on its searches, each as periods × resources."""
        return self._replace(
            periods=np.array(periods, dtype=float),
            # Searches of no length would end at one instant, in an order that no engine defines.
            search_factors=np.ascontiguousarray(np.maximum(self.search_factors * on_days, 1e-6)),
            failure_shares=np.ascontiguousarray(
                np.minimum(self.failure_shares * on_failures, MOST_FAILURES)
            ),
        )

    def check(self, cohorts: int, wait_steps: int, unlimited: Bools) -> None:
        """Raise `ValueError` unless it fits a system. The compiled kernel checks no index."""
        resources, table = len(unlimited), self.durations
        named = ("search", "failed_search", "stay", "comeback", "after_failure")
        kinds = np.concatenate([self.leavers_comeback, *(self.stages[name] for name in named)])
        if not (
            table.factors.shape == (cohorts, len(table.rates))
            and table.rates.shape == table.totals.shape == (len(table.rates), len(table.steps))
            and self.housed_alone.shape in ((0, 0), (cohorts, wait_steps))
            and self.returns_as.shape == (cohorts,)
            and ((self.returns_as >= 0) & (self.returns_as < cohorts)).all()
            and len(self.stages) == resources
            and ((kinds >= NO_KIND) & (kinds < len(table.rates))).all()
            and self.search_factors.shape == (len(self.periods), resources)
            and self.failure_shares.shape == (len(self.periods), resources)
            and ((self.stages["search"] < 0) == (self.stages["failed_search"] < 0)).all()
        ):
            raise ValueError("The loop does not fit the system's cohorts and resources.")
        if (np.maximum(self.stages["search"], self.stages["stay"])[unlimited] != NO_KIND).any():
            raise ValueError("An unlimited resource can have neither a search nor a stay.")
        days = table.rates.ravel(), self.stages["turnaround_days"], self.stages["closes_on"]
        if not ((np.concatenate(days) >= 0).all() and (self.stages["stay_factor"] > 0).all()):
            raise ValueError("The loop has a negative hazard or day, or a stay of no length.")
