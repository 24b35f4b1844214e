"""The random lengths of searches, tenancies and absences: the reference for the compiled loop."""

import math
from bisect import bisect_right

from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.loop import MOST_LOG_ODDS, NO_KIND, Stages
from housingsim.sim.engines.luck import Luck
from housingsim.sim.engines.system import System


class Spells:
    """Draws from a system's loop. A spell that began on a negative day has lasted until day 0."""

    def __init__(self, system: System, luck: Luck) -> None:
        self._system, self._loop, self._luck = system, system.loop, luck
        self._stages, self._durations = system.loop.listed(), system.loop.durations

    def has_sequel(self, resource: int) -> bool:
        """Whether anything follows an offer of a resource, other than a placement that day."""
        comes_back = self._system.stay_days[resource] or self._system.return_share[resource]
        return bool(comes_back) or self._stages[resource] != Stages()

    def search(self, cohort: int, unit: int, resource: int, since: float) -> tuple[float, bool]:
        """The day on which a search that began on some day ends, and whether it fails."""
        loop, stages, now = self._loop, self._stages[resource], max(since, 0.0)
        ends, fails = now, False
        if stages.search != NO_KIND:
            period = bisect_right(loop.periods, now) - 1
            share = loop.failure_shares[period, resource]
            factors = self._durations.factors[cohort]
            odds = float(factors[stages.search] / factors[stages.failed_search])
            if since < 0:  # Bayes' rule, given how long the search has lasted.
                log_odds = self._durations.hazard_by(stages.failed_search, cohort, -since)
                log_odds -= self._durations.hazard_by(stages.search, cohort, -since)
                odds *= math.exp(max(min(log_odds, MOST_LOG_ODDS), -MOST_LOG_ODDS))
            share /= share + (1 - share) * odds
            fails = bool(self._luck.uniform(chance.FAILS, 0, unit) < share)
            kind = stages.failed_search if fails else stages.search
            uniform = self._luck.uniform(chance.SEARCH, 0, unit)
            left = self._durations.remaining(kind, cohort, now - since, uniform)
            ends = float(now + loop.search_factors[period, resource] * left)
        return (
            (stages.closes_on, True)
            if stages.displaces and stages.closes_on <= ends
            else (ends, fails)
        )

    def tenancy(
        self, person: int, cohort: int, unit: int, resource: int, moved_in: float
    ) -> tuple[float, float]:
        """The days on which a tenant moves out, and comes back to the list. Either may be never."""
        system, luck, stages = self._system, self._luck, self._stages[resource]
        now, vacated, back = max(moved_in, 0.0), math.inf, math.inf
        if stages.stay != NO_KIND:
            elapsed = max(-moved_in, 0.0) / stages.stay_factor
            uniform = luck.uniform(chance.TENANCY, 0, unit)
            left = self._durations.remaining(stages.stay, cohort, elapsed, uniform)
            vacated = now + stages.stay_factor * left
        elif stay := float(system.stay_days[resource]):
            vacated = now + luck.duration(chance.STAY, person, stay)
        if displaced := stages.displaces and stages.closes_on < vacated:
            vacated = stages.closes_on

        share = system.return_share[resource]
        if stages.comeback != NO_KIND:
            free = vacated if system.stay_days[resource] or stages.stay != NO_KIND else now
            if free < math.inf:
                elapsed = free - moved_in if stages.stay == NO_KIND else 0.0
                uniform = luck.uniform(chance.COMEBACK, person)
                back = free + self._durations.remaining(stages.comeback, cohort, elapsed, uniform)
        elif share and luck.uniform(chance.RETURNS, person) < share:
            mean = float(system.return_days[resource])
            back = now + luck.duration(chance.RETURN_DELAY, person, mean)
        if displaced and (uniform := luck.uniform(chance.REJOINS, person)) < stages.rejoining_share:
            back = min(back, vacated + uniform)
        return vacated, back

    def days_after_failure(self, cohort: int, unit: int, resource: int) -> float:
        """How long someone stays on the list once their referral to a unit has failed."""
        if self._luck.uniform(chance.DROPS_OUT, 0, unit) < self._stages[resource].dropout_share:
            return 0.0
        uniform = self._luck.uniform(chance.STAYS_ON, 0, unit)
        return self._durations.remaining(self._stages[resource].after_failure, cohort, 0.0, uniform)

    def finds_home(self, person: int, cohort: int, waited: float) -> bool:
        """Whether someone who leaves after so many days has found a home."""
        if not len(self._loop.housed_alone):
            return False
        share = self._loop.housed_alone[cohort, bisect_right(self._system.wait_steps, waited) - 1]
        return bool(self._luck.uniform(chance.FINDS_HOME, person) < share)

    def days_away(self, person: int, cohort: int, housed_alone: bool) -> float:
        """The days until someone who has left the list comes back. That may be never."""
        if (kind := self._loop.leavers_comeback[int(housed_alone)]) == NO_KIND:
            return math.inf
        uniform = self._luck.uniform(chance.COMEBACK, person)
        return self._durations.remaining(kind, cohort, 0.0, uniform)
