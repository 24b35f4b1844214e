"""What must hold of any run, checked from its episodes and the arrivals alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import NO_UNIT, Episodes
from housingsim.errors import InputError
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.policies.orders import Discipline
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.policies.topology import policies_of
from housingsim.scenarios.model import Scenario
from housingsim.sim.arrivals.streams import Streams
from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.feed import Feed
from housingsim.sim.engines.system import System
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import plan_run
from housingsim.sim.runs import episodes_by_part
from housingsim.testing.holds import HoldLog
from housingsim.testing.requirements import check_order, require


def check_invariants(
    scenario: Scenario,
    discipline: Discipline | None = None,
    *,
    in_order: bool | None = None,
    days: float = 60,
    seed: int = 0,
    engine: str = "simpy",
) -> None:
    """Run each policy, and raise `AssertionError` naming the first invariant that is broken.

    - The same seed gives the same run.
    - Nobody is lost or matched twice, and no unit is used twice.
    - Every match is eligible on its day.
    - Nobody stays on the list past the day of their removal.
    - No unit is passed up while someone eligible, who would accept it, waits.
    - With `in_order`, no unit skips someone whom the policy's own order puts first. Where it
      leaves the choice to chance, only its tiers bind. By default that is checked unless a
      `discipline` replaces the order.
    - In a scenario with a `loop`, everyone is in one state at a time, no unit has two holders,
      and holders never exceed a stock. Referrals are checked in place of matches.
    """
    options = SimulationOptions(days=days, warmup=0, replications=1, engine=engine, seed=seed)
    scenario = checked_on_cohorts(scenario)
    plan, closed = plan_run(scenario, options), scenario.loop is not None
    for policy in policies_of(scenario).values():
        system, parts = System.of(scenario, policy), split_cohorts_of(scenario, policy)
        try:
            runs = (
                episodes_by_part(plan, system, parts, 0, discipline, logs_units=closed)
                for _ in range(2)
            )
            first, second = (np.concatenate([each.copy() for each in run]) for run in runs)
        except InputError as error:
            raise AssertionError(f"A match is not eligible. {error}") from None
        require(np.array_equal(first, second), "The same seed gave two different runs.")
        ordered = discipline is None if in_order is None else in_order
        streams = plan.streams(0, parts)
        if closed:
            HoldLog(system, Feed.of_streams(streams), first).check(ordered)
        else:
            RunLog(system, streams, first).check(ordered)


class _Arrival(NamedTuple):
    id: int
    source: int
    day: float


@dataclass(frozen=True)
class RunLog:
    """The episodes of one run, beside what they must account for."""

    system: System
    streams: Streams
    log: Episodes

    def check(self, in_order: bool) -> None:
        """Raise `AssertionError` if an invariant is broken."""
        cohorts, arrivals = self.system.cohorts, list(self._arrivals())
        people = sorted(arrival.id for arrival in arrivals if arrival.source < cohorts)
        require(sorted(self.log["person"]) == people, "Someone was lost, or matched twice.")
        matches = self.log[self.log["resource"] >= 0]
        units = matches["unit"][matches["unit"] != NO_UNIT]
        require(len(set(units)) == len(units), "A unit was used twice.")
        opens, closes = self._eligible_days(matches, matches["resource"])
        eligible = (opens <= matches["ended"]) & (matches["ended"] < closes)
        require(eligible.all(), "A match is not eligible.")
        removed = np.maximum(self.log["arrived"] + self.system.remove_after_days, 0)
        require((self.log["ended"] <= removed).all(), "Someone stayed past their removal.")
        for unit in arrivals:
            if unit.source >= cohorts:
                self._check_unit(unit._replace(source=unit.source - cohorts), in_order)

    def _check_unit(self, unit: _Arrival, in_order: bool) -> None:
        log = self.log
        taker = log[log["unit"] == unit.id]
        # A unit is on offer until it is taken, or its hold runs out.
        until = taker["ended"][0] if len(taker) else unit.day + self.system.hold_days[unit.source]
        opens, closes = self._eligible_days(log, unit.source)
        first, last = np.maximum(opens, unit.day), np.minimum(closes, log["ended"])
        others = self._would_accept(unit) & (log["unit"] != unit.id) & (first < last)
        others &= log["arrived"] < until
        if not len(taker) or until > unit.day:
            require(
                not (others & ((first < until) | (first == unit.day))).any(),
                f"A unit was passed up on day {unit.day:.2f} while someone eligible waited.",
            )
        if in_order and len(taker):
            rivals = log[others & (first <= until) & (until < last)]
            everyone = np.concatenate([taker, rivals])
            check_order(self.system, self.streams.luck, everyone, unit.id, unit.source, until)

    def _eligible_days(self, log: Episodes, resource: int | Ints) -> tuple[Floats, Floats]:
        """The days from which each person may get a resource, and from which they may not."""
        opens, closes = self.system.tables.spans[log["cohort"], resource].T
        return log["arrived"] + np.maximum(opens, 0), log["arrived"] + closes

    def _would_accept(self, unit: _Arrival) -> Bools:
        luck = self.streams.luck
        draws = [
            luck.uniform(chance.DECLINE, each, unit.id) for each in self.log["person"].tolist()
        ]
        willing: Bools = np.array(draws) >= self.system.decline_share[unit.source]
        return willing

    def _arrivals(self) -> Iterator[_Arrival]:
        """Those in the stream, and those that the matches in the log lead to."""
        for batch in self.streams.windows():
            yield from map(_Arrival, batch.ids.tolist(), batch.sources, batch.times)
        luck, system = self.streams.luck, self.system
        for person, unit, _, day, cohort, resource in self.log[self.log["resource"] >= 0].tolist():
            back = day + luck.duration(chance.RETURN_DELAY, person, system.return_days[resource])
            returns = luck.uniform(chance.RETURNS, person) < system.return_share[resource]
            if returns and back < self.streams.horizon:
                yield _Arrival(chance.next_visit(person), cohort, back)
            vacated = day + luck.duration(chance.STAY, person, system.stay_days[resource])
            if day < vacated < self.streams.horizon:
                yield _Arrival(chance.next_visit(unit), system.cohorts + resource, vacated)
