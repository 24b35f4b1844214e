"""The history of a real list: the episodes and holds that a twin is fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Ints
from housingsim.episodes.table import WAITING, Episodes
from housingsim.findings import Notice
from housingsim.records.gate import Gate
from housingsim.records.hmis.flows import FEWEST_EXITS
from housingsim.scenarios.checks import MAX_RESOURCES
from housingsim.twin.calendar import Calendar
from housingsim.twin.futures.measured import Layout
from housingsim.twin.holds import Holds, Inventory, known_before, search_ends

_RECENT_DAYS = 730
_FEWEST_RECENT, _MOST_RECENT = 300, 20_000
_LISTED_SHARE = 0.75


@dataclass(frozen=True)
class ListHistory:
    """A real list over `days` whole days. Day 0 is `start`, and earlier arrivals are negative.

    An episode's `cohort` is its row in `values` and `groups`.
    """

    episodes: Episodes
    values: pd.DataFrame
    """The columns that the twin reads, as numbers or categories, with rare labels pooled."""
    groups: pd.DataFrame
    """Each protected attribute as categories, with none missing and none too small to name."""
    gate: Gate
    """For the rows of `values`."""
    withheld: frozenset[str]
    resources: tuple[str, ...]
    """The resources that house people. The baseline is not among them."""
    baseline: str
    score: str | None
    start: pd.Timestamp
    days: int
    people: Ints
    """For each row, a number that identifies its person."""
    earlier_episodes: Ints
    """For each row, how many of the same person's rows come before it."""
    has_ids: bool
    knows_homes: bool
    """Whether a leaver's `unit` is `OWN_HOME` if they are known to have found a home."""
    holds: Holds
    inventories: Mapping[str, Inventory]
    mean_stays: Mapping[str, float]
    """For a resource, the mean stay that an export shows."""
    uncontrolled: tuple[str, ...]
    """The resources that the list does not hand out, and that no rule changes."""
    warnings: tuple[Notice, ...] = ()

    @property
    def end(self) -> pd.Timestamp:
        """The last day of the records."""
        return self.start + pd.Timedelta(days=self.days - 1)

    def calendar(self, years: float) -> Calendar:
        """The whole months that follow the records, for about so many years."""
        return Calendar.of_years((self.start + pd.Timedelta(days=self.days)).date(), years)

    @cached_property
    def listed(self) -> Episodes:
        """The episodes of everyone who was seen on the list."""
        return self.episodes.compress(~np.isnan(self.episodes["arrived"]))

    @property
    def never_listed(self) -> Episodes:
        """The episodes of those who were placed without being seen on the list."""
        return self.episodes.compress(np.isnan(self.episodes["arrived"]))

    @property
    def still_waiting(self) -> Episodes:
        """The list as the records end."""
        return self.episodes.compress(self.episodes["resource"] == WAITING)

    @property
    def is_return(self) -> Bools:
        """For each row, whether the same person has an earlier episode."""
        return self.earlier_episodes > 0

    @cached_property
    def layout(self) -> Layout:
        """How this list's measures are arranged."""
        is_return = self.is_return if self.has_ids else None
        return Layout(self.resources, self.groups, is_return, self.knows_homes)

    @cached_property
    def mostly_listed(self) -> list[int]:
        """The resources whose recent placements nearly all went to people seen on the list."""
        placed = self.recent(self.episodes[self.episodes["resource"] >= 0], by="ended")
        size, seen = len(self.resources), ~np.isnan(placed["arrived"])
        everyone, listed = (np.bincount(placed["resource"], each, size) for each in (None, seen))
        return [at for at in range(size) if listed[at] >= _LISTED_SHARE * everyone[at]]

    @cached_property
    def searched(self) -> list[int]:
        """The resources for which the records show how long referrals take, and how they end."""
        ends = search_ends(self.holds)
        took_time = self.holds[(self.holds["referred"] < ends) & (self.holds["moved_in"] < np.inf)]
        counts = np.bincount(took_time["resource"][took_time["referred"] >= 0], None, MAX_RESOURCES)
        return [at for at in self.mostly_listed if counts[at] >= FEWEST_EXITS]

    @cached_property
    def followed(self) -> list[int]:
        """The resources that enough tenants have left to show how long they stay."""
        moved_out = np.maximum(self.holds["moved_in"], self.holds["ended"]) < np.inf
        counts = np.bincount(self.holds["resource"][moved_out])
        return [at for at, count in enumerate(counts) if count >= FEWEST_EXITS]

    @cached_property
    def referrals(self) -> Holds:
        """The holds as a twin sees them: outside `searched`, each begins with its move-in."""
        holds = self.holds.copy()
        is_searched = np.isin(holds["resource"], self.searched)
        holds["referred"] = np.where(is_searched, holds["referred"], holds["moved_in"])
        return holds[holds["referred"] < np.inf]

    def recent(self, episodes: Episodes, by: str = "arrived") -> Episodes:
        """Those of some episodes that began in the last two years, from which the future is drawn.

        The period is stretched or cut to give from 300 to 20,000. They may go `by` "ended" instead.
        """
        began = np.fmin(episodes[by], episodes["ended"])
        count = np.clip(np.sum(began >= self.days - _RECENT_DAYS), _FEWEST_RECENT, _MOST_RECENT)
        return episodes[np.argsort(began, kind="stable")[-count:]]

    def before(self, day: int) -> "ListHistory":
        """Return the history as it was known at the start of `day`, with later endings unknown."""
        first_seen = np.fmin(self.episodes["arrived"], self.episodes["ended"])
        known = self.episodes[first_seen < day].copy()
        unsettled = known["ended"] >= day
        known["ended"][unsettled], known["resource"][unsettled] = day - 1, WAITING
        inventories = self.inventories
        if day < self.days:
            inventories = {name: each._replace(vacant=None) for name, each in inventories.items()}
        holds = known_before(self.holds, day)
        return replace(self, episodes=known, days=day, holds=holds, inventories=inventories)
