"""A closed town's history, and the true futures that follow from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from housingsim.arraytypes import Ints
from housingsim.errors import InputError
from housingsim.synthetic.closed.lives import PSH, estimate_outcomes, redraw
from housingsim.synthetic.closed.matching import Order, chooser
from housingsim.synthetic.closed.people import (
    HOUSED,
    NEVER,
    SEARCHING,
    TENANT,
    People,
    draw_keys,
    draw_newcomers,
    recorded_columns,
)
from housingsim.synthetic.closed.running import Run, run_town
from housingsim.synthetic.closed.settings import Changes, ClosedTown, days_in
from housingsim.synthetic.daily import Rule
from housingsim.synthetic.settings import BASELINE, RESOURCES

BURN_IN_DAYS = 15 * 365
_RUN_ON_YEARS = 2
"""To value a future, it runs on for this long, to see what becomes of those who arrive late."""
_OUTCOME_DRAWS = 16
_NO_CHANGES = Changes()


@dataclass(frozen=True, kw_only=True)
class TrueFigures:
    """A town's figures over a span, as an import made at the span's end would count them."""

    placed: int
    placed_in: Mapping[str, int]
    left: int
    housed_alone: int
    """Those of `left` with a permanent destination on record."""
    waiting: int
    """On the list at the end, with or without a referral."""
    mean_wait: float
    """From arrival to move-in, of those placed. NaN if nobody was."""
    days_waited: int
    arrived: int
    returned: int
    """Those of `arrived` who have an earlier enrollment in the export, or since."""


@dataclass(frozen=True, kw_only=True)
class ClosedHistory:
    """What happened in a closed town up to the end of its records. Day 0 is their first day."""

    town: ClosedTown
    seed: int
    run: Run = field(repr=False)

    def figures(self, days: range) -> TrueFigures:
        """The figures of some days of the records."""
        return _figures(_episodes(self.run), days)

    def episodes(self) -> pd.DataFrame:
        """A row for each episode that overlaps the records, with its true chances.

        `resource` is "SO" for those who left, and blank for those still waiting. The columns named
        for a resource, or "SO", hold the person's chance of a good outcome with it.
        """
        episodes = _episodes(self.run)
        return _described(self.town, episodes[episodes["until"] >= 0], self.town.days - 1)

    def future(
        self,
        rule: Order | Rule = "today",
        years: float = 3,
        changes: Changes = _NO_CHANGES,
        seed: int = 0,
    ) -> TrueFigures:
        """Run the town on from its true state: who is where, since when, and how frail.

        Futures with the same `seed` and `years` meet the same newcomers, and give each person the
        same random draws.
        """
        days = self._next(years)
        return _figures(_episodes(self._rerun(rule, days, changes, seed)), days)

    def value(self, rule: Order | Rule = "today", years: float = 3, seed: int = 0) -> float:
        """The mean chance of a good outcome, over the episodes that begin in the next years."""
        days, longer = self._next(years), self._next(years + _RUN_ON_YEARS)
        episodes = _episodes(self._rerun(rule, longer, _NO_CHANGES, seed))
        begun = episodes[(episodes["arrived"] >= days.start) & (episodes["arrived"] < days.stop)]
        described = _described(self.town, begun, longer[-1])
        got = described.columns.get_indexer(described["resource"].fillna(BASELINE))
        return float(described.to_numpy()[np.arange(len(got)), got].mean())

    def _next(self, years: float) -> range:
        if not 1 / 12 <= years <= 20:
            raise InputError("A future needs from a month to 20 years.")
        return range(self.town.days, self.town.days + days_in(12 * years))

    def _rerun(self, rule: Order | Rule, days: range, changes: Changes, seed: int) -> Run:
        rng = _generator(self.seed, seed, 1)
        known = self.run.people.view(np.uint8).copy().view(self.run.people.dtype)
        known["key"] = draw_keys(len(known), rng)
        redraw(known, days.start - 1, float(changes.search_factor))
        groups = [known.compress((known["state"] <= TENANT) | (known["until"] < days.stop))]
        # Thin one stream for each whole of the factor, so that a smaller inflow is a subset.
        for whole in range(math.ceil(changes.new_arrivals)):
            drawn = draw_newcomers(self.town, days, rng)
            groups.append(drawn.compress(rng.random(len(drawn)) < changes.new_arrivals - whole))
        people = np.concatenate(groups, dtype=known.dtype)
        people["person"] = np.arange(len(people))
        stock = stock_on(self.town, days)
        for name, units in changes.units.items():
            stock[RESOURCES.index(name), days_in(changes.month - 1) :] += units
        choose = chooser(self.town, rule)
        return run_town(people, days, stock, choose, self.run.freed, float(changes.search_factor))


def closed_town(town: ClosedTown, seed: int = 0) -> ClosedHistory:
    """One history of a closed town. It has been running for 15 years when the records begin."""
    days = range(-BURN_IN_DAYS, town.days)
    people = draw_newcomers(town, days, _generator(seed))
    people["person"] = np.arange(1, len(people) + 1)
    run = run_town(people, days, stock_on(town, days), chooser(town, "today"))
    return ClosedHistory(town=town, seed=seed, run=run)


def stock_on(town: ClosedTown, days: range) -> Ints:
    """A town's units as resources × days, if nothing is changed."""
    units = {"PSH": town.psh_units, "RRH": town.rrh_units}
    stock = np.repeat([[units[name]] for name in RESOURCES], len(days), axis=1)
    opens = town.days - days_in(town.building_months)
    stock[PSH, max(opens - days.start, 0) :] += town.building_units
    return stock


def _generator(*seeds: int) -> np.random.Generator:
    if min(seeds) < 0:
        raise InputError(f"The seed is {min(seeds)}, but it should be 0 or more.")
    return np.random.default_rng(seeds)


def _episodes(run: Run) -> People:
    """The last stretch on the list of each episode, which says when and how the episode ended."""
    stretches = run.stretches
    rows = np.flatnonzero(stretches["state"] <= SEARCHING)[::-1]
    episode = stretches["person"][rows].astype(np.int64) << 16 | stretches["episodes"][rows]
    return stretches.take(rows[np.unique(episode, return_index=True)[1]])


def _figures(episodes: People, days: range) -> TrueFigures:
    came, went, start, end = episodes["arrived"], episodes["until"], days.start, days.stop
    arrived, ended = (came >= start) & (came < end), (went >= start) & (went < end)
    placed = ended & (episodes["then"] == TENANT)
    by_resource = np.bincount(episodes["resource"][placed], minlength=len(RESOURCES))
    return TrueFigures(
        placed=int(placed.sum()),
        placed_in=dict(zip(RESOURCES, by_resource.tolist(), strict=True)),
        left=int((ended & ~placed).sum()),
        housed_alone=int((ended & (episodes["then"] == HOUSED) & episodes["is_known"]).sum()),
        waiting=int(((came < end) & (went >= end)).sum()),
        mean_wait=float((went - came)[placed].mean()) if placed.any() else math.nan,
        days_waited=int((went.clip(start, end) - came.clip(start, end)).sum()),
        arrived=int(arrived.sum()),
        returned=int((arrived & (episodes["earlier_episodes"] > 0)).sum()),
    )


def _described(town: ClosedTown, episodes: People, last_day: int) -> pd.DataFrame:
    names = [*RESOURCES, BASELINE]
    chances = np.empty((len(episodes), len(names)))
    estimate_outcomes(episodes, _OUTCOME_DRAWS, chances)
    got = np.where(episodes["then"] == TENANT, np.take(names, episodes["resource"]), BASELINE)
    return recorded_columns(town, episodes).assign(
        person=episodes["person"],
        date=town.start + pd.to_timedelta(episodes["arrived"], unit="D"),
        days_on_list=np.minimum(episodes["until"], last_day) - episodes["arrived"],
        resource=pd.Series(got).mask(episodes["until"] == NEVER),
        **dict(zip(names, chances.T, strict=True)),
    )
