"""Grouping a person's stays into episodes of homelessness, and finding how each ended.

Dates are counted in days since 1970. The date of something that has not happened by the export's
end is `NEVER`, which is infinity.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import pandas as pd

from housingsim.records.hmis.codes import BASELINE, PERMANENT_HOUSING, RESOURCES
from housingsim.records.hmis.options import ImportOptions

EPOCH = pd.Timestamp("1970-01-01")
NEVER = math.inf
_TRANSFER_DAYS = 14
"""By HUD's rule, entering permanent housing this soon after being housed is not a return."""


class Stay(NamedTuple):
    """One enrollment of a person in a project. `kind` is the kind of project, such as "RRH"."""

    row: int
    person: str
    kind: str
    destination: str
    entry: float
    move_in: float
    exit: float


@dataclass(frozen=True)
class Episode:
    """The stays from an arrival until the person is housed or is no longer seen."""

    stays: list[Stay]

    @property
    def homes(self) -> list[Stay]:
        """The stays in permanent housing that the person moved in to, in that order."""
        moved = (s for s in self.stays if s.kind in PERMANENT_HOUSING and s.move_in < NEVER)
        return sorted(moved, key=attrgetter("move_in"))

    @property
    def housed(self) -> float:
        """The first move-in or, failing that, the first exit to a permanent destination."""
        if homes := self.homes:
            return homes[0].move_in
        return min((s.exit for s in self.stays if s.destination == "permanent"), default=NEVER)

    @property
    def ended(self) -> float:
        """The day of being housed or, failing that, of the last exit."""
        return min(self.housed, max(stay.exit for stay in self.stays))

    @property
    def placement(self) -> tuple[str | None, float, float]:
        """The first resource received, with the days of moving in and out.

        Someone who left without one has the baseline, and someone still waiting has None.
        """
        offers = [(s.kind, s.move_in, s.exit) for s in self.homes]
        offers += [(s.kind, s.entry, s.exit) for s in self.stays if s.kind == "TH"]
        unplaced = (BASELINE if self.ended < NEVER else None, NEVER, NEVER)
        return min(offers, key=lambda offer: offer[1], default=unplaced)

    def includes(self, stay: Stay, gap_days: int) -> bool:
        """Whether a later stay belongs to this episode."""
        housed = self.housed
        if housed == NEVER:
            return stay.entry <= self.ended + gap_days
        if stay.entry <= housed or stay.kind == "services":
            return True
        at_home_until = max([housed, *(home.exit for home in self.homes)])
        return stay.kind in PERMANENT_HOUSING and stay.entry <= at_home_until + _TRANSFER_DAYS

    def outcome(self, next_arrival: float, end: float, options: ImportOptions) -> float:
        """1 if housed throughout the follow-up, 0 if not, and NaN if the export cannot tell."""
        horizon = self.ended + options.follow_up_days
        # Failures show sooner than successes. Counting the early ones would bias recent outcomes.
        if horizon > end:
            return math.nan
        if self.housed == NEVER:
            last = max(self.stays, key=lambda stay: (stay.exit, stay.destination != "unknown"))
            return _outcome_of_exit(last.destination, options)
        if next_arrival <= horizon:
            return 0.0
        homes = [home for home in self.homes if home.move_in <= horizon]
        if homes and (last := max(homes, key=attrgetter("exit"))).exit <= horizon:
            return _outcome_of_exit(last.destination, options)
        return 1.0


def find_episodes(stays: pd.DataFrame, end: pd.Timestamp, options: ImportOptions) -> pd.DataFrame:
    """A row for each episode, on the index of the stay that opened it."""
    ordered = stays.sort_values(["person", "entry", "is_head"], ascending=[True, True, False])
    words = (ordered[column].tolist() for column in ("person", "kind", "destination"))
    days = (to_days(ordered[column]).tolist() for column in ("entry", "move_in", "exit"))
    everyone = map(Stay._make, zip(ordered.index, *words, *days, strict=True))
    last_day = (end - EPOCH).days
    rows = []
    for _, own in groupby(everyone, attrgetter("person")):
        episodes = list(_split(list(own), options.gap_days))
        arrivals = [*(episode.stays[0].entry for episode in episodes), NEVER]
        for earlier, episode in enumerate(episodes):
            outcome = episode.outcome(arrivals[earlier + 1], last_day, options)
            dates = (arrivals[earlier], episode.ended)
            rows.append((episode.stays[0].row, earlier, *dates, *episode.placement, outcome))
    columns = ["row", "earlier_episodes", "arrived", "ended"]
    columns += ["placement", "placed", "moved_out", "outcome"]
    return pd.DataFrame(rows, columns=columns).set_index("row")


def off_list(episodes: pd.DataFrame) -> pd.Series:
    """The day on which each person was placed or left, which is `NEVER` if they still wait."""
    return episodes[["placed", "ended"]].min(axis=1)


def is_never_listed(entered_by: pd.Series, placement: pd.Series) -> pd.Series:
    """Mark the placed people who first appear in a housing project. Their wait is unknown."""
    return entered_by.isin(RESOURCES) & placement.isin(RESOURCES)


def to_days(dates: pd.Series) -> pd.Series:
    """Convert dates to days since 1970, with `NEVER` for a missing date."""
    return (dates - EPOCH).dt.days.astype(float).fillna(NEVER)


def _split(stays: Sequence[Stay], gap_days: int) -> Iterator[Episode]:
    episode = Episode([stays[0]])
    for stay in stays[1:]:
        if episode.includes(stay, gap_days):
            episode.stays.append(stay)
        else:
            yield episode
            episode = Episode([stay])
    yield episode


def _outcome_of_exit(destination: str, options: ImportOptions) -> float:
    if destination == "unknown":
        return 0.0 if options.unknown_exit == "failure" else math.nan
    return math.nan if destination in ("care", "died") else float(destination == "permanent")
