"""Following those who are yet to arrive until their waits end, at today's rates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import Episodes
from housingsim.findings import DAYS_PER_YEAR, Progress, silent
from housingsim.scenarios.model import Policy
from housingsim.twin.comparing import as_compared
from housingsim.twin.fitting.stepwise import STEP_ENDS
from housingsim.twin.futures.arrivals import Future
from housingsim.twin.futures.futures import Futures, Run, simulate
from housingsim.twin.plan import Plan
from housingsim.twin.twin import Twin, draw_futures

_RUN_ON_DAYS = 2 * DAYS_PER_YEAR
"""A run goes on for this long, to see what becomes of those who arrive near its end."""
_LOTTERY_DAYS = 3 * DAYS_PER_YEAR


@dataclass(frozen=True)
class Placements:
    """An entry for each placement in several simulated futures."""

    run: Ints
    resource: Ints
    person: Ints
    """A position in the `rows` of the newcomers."""
    step: Ints
    """The step of time waited in which the placement came."""


@dataclass(frozen=True)
class Newcomers:
    """The placements of today's practice and of other policies, on the same futures."""

    rows: Ints
    """The rows of the history from which arrivals were drawn."""
    runs: int
    arrivals: float
    """The people who arrive in the span of one run of today's practice, on average."""
    today: Placements
    policies: list[Placements]


def place_newcomers(
    twin: Twin, policies: Sequence[Policy], years: float, progress: Progress = silent
) -> Newcomers:
    """Whom each policy places, and after how long, among those who arrive in the next `years`.

    Each run draws leaving and today's practice from their posteriors, so the spread between runs
    includes the fit's error.
    """
    history, span = twin.models.history, years * DAYS_PER_YEAR
    rows = np.sort(history.recent(history.listed)["cohort"])
    futures = _steady_futures(twin, span, people=150_000, runs=(8, 100), stream=3)

    def placements(run: Run) -> tuple[Ints, int]:
        episodes = _arriving(run, span)
        placed = episodes.compress(episodes["resource"] >= 0)
        step = np.searchsorted(STEP_ENDS, placed["ended"] - placed["arrived"])
        table = np.array([placed["resource"], np.searchsorted(rows, placed["cohort"]), step])
        return table, len(episodes)

    by_plan = simulate(futures, [Plan(), *map(as_compared, policies)], placements, progress)
    today, *others = (
        Placements(np.repeat(range(len(own)), [each.shape[1] for each in own]), *np.hstack(own))
        for own in ([table for table, _ in runs] for runs in by_plan)
    )
    arrivals = float(np.mean([count for _, count in by_plan[0]]))
    return Newcomers(rows, futures.runs, arrivals, today, others)


@dataclass(frozen=True)
class SplitList:
    """The episodes of newcomers on the list that tries the rule, and on the one run as today."""

    trial: Episodes
    usual: Episodes


def split_list(twin: Twin, rule: Policy | None, shares: Sequence[float]) -> dict[float, SplitList]:
    """For each share of the list that goes by lot to `rule`, follow three years' newcomers.

    People are shared out evenly within each score, those already waiting included, and units
    within each resource, with whoever holds them. Every share meets the same people and units.
    """
    values, score = twin.models.history.values, twin.models.history.score
    scores = pd.factorize(values[score])[0] if score else np.zeros(len(values), dtype=np.int64)
    futures = _steady_futures(twin, _LOTTERY_DAYS, people=30_000, runs=(1, 40), stream=4)

    def one_side(share: float, on_trial: bool) -> Callable[[Future], Future]:
        def edit(future: Future) -> Future:
            people, units, rng = future.people, future.units, np.random.default_rng(future.key)
            held = pd.Series(future.holders["resource"], future.holders["person"])
            strata = (
                (-2 - held)
                .reindex(people.ids)
                .fillna(pd.Series(scores[people.sources], people.ids))
            )
            who = _systematic_sample(people.times, strata.to_numpy(np.int64), share, rng)
            what = _systematic_sample(units.times, units.sources, share, rng)
            people, units = people.only(who == on_trial), units.only(what == on_trial)
            holders = future.holders[np.isin(future.holders["person"], people.ids)]
            return replace(future, people=people, units=units, holders=holders)

        return edit

    def served(plan: Plan, edit: Callable[[Future], Future]) -> Episodes:
        (runs,) = simulate(futures, [plan], lambda run: _arriving(run, _LOTTERY_DAYS), edit=edit)
        return np.concatenate(runs)

    return {
        share: SplitList(
            served(as_compared(rule), one_side(share, True)), served(Plan(), one_side(share, False))
        )
        for share in shares
    }


def _steady_futures(
    twin: Twin, span: float, people: int, runs: tuple[int, int], stream: int
) -> Futures:
    """Enough futures, within the bounds of `runs`, for about so many `people` to come in all."""
    count = int(np.clip(people / max(twin.models.arrivals.level * span, 1), *runs))
    calendar = replace(twin.models.history.calendar(0), days=span + _RUN_ON_DAYS)
    return draw_futures(twin, calendar, count, (twin.options.seed, stream), drift=False)


def _arriving(run: Run, span: float) -> Episodes:
    return run.episodes.compress((run.episodes["arrived"] >= 0) & (run.episodes["arrived"] < span))


def _systematic_sample(times: Floats, kinds: Ints, share: float, rng: np.random.Generator) -> Bools:
    """Pick an evenly spaced share of each kind, in order of time, from a random start."""
    turns = np.floor(rng.random() + share * np.arange(len(times) + 1))
    drawn = np.empty(len(times), dtype=bool)
    drawn[np.lexsort((times, kinds))] = np.diff(turns) > 0
    return drawn
