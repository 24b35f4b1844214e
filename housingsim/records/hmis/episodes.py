"""Grouping a person's stays into episodes of homelessness, and finding how each ended.

Dates are counted in days since 1970. The date of something that has not happened by the export's
end is `NEVER`, which is infinity. `departures` lists where these rules differ from HUD's.
"""

import math
from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import pandas as pd

from housingsim.records.hmis.codes import BASELINE, KINDS, LIST, PERMANENT_HOUSING, RESOURCES, Role
from housingsim.records.hmis.options import ImportOptions

EPOCH = pd.Timestamp("1970-01-01")
NEVER = math.inf
_TRANSFER_DAYS = 14
"""By HUD's rule, entering permanent housing this soon after being housed is not a return."""


class Stay(NamedTuple):
    """One enrollment of a person in a project."""

    row: int
    person: str
    kind: str
    """The kind of project, such as "RRH"."""
    resource: str
    """The same, unless the list does not control the project: then, such as "RRH outside CE"."""
    role: str
    """What an entry to it says about the person: a `Role`."""
    destination: str
    subsidy: str
    """The resource that the destination names, or "" if it names no subsidy."""
    homeless: float
    """1 if the records show the person homeless, 0 if they show otherwise, and NaN if neither."""
    prioritised: float
    """1 if an assessment put the person on the list, 0 if all declined to, and NaN without any."""
    entry: float
    move_in: float
    exit: float

    @property
    def is_return(self) -> bool:
        """Whether this stay, if it follows an episode that ended in a home, shows the home lost."""
        return self.role != Role.CONTACT or self.homeless == 1


class Placement(NamedTuple):
    """A resource received, with the days of moving in and out."""

    resource: str | None
    placed: float
    moved_out: float


class Episode:
    """The stays from an arrival until the person is housed or is no longer seen."""

    def __init__(self, first: Stay) -> None:
        self.stays: list[Stay] = []
        self.homes: list[Stay] = []
        """The stays in permanent housing that the person moved in to."""
        self.housed = NEVER
        """The first move-in to a resource or, failing that, the first sign of any other home."""
        self.ended = NEVER
        """The day of being housed or, failing that, of the last exit."""
        self.add(first)

    def add(self, stay: Stay) -> None:
        """Take in a stay that began no earlier than the others."""
        self.stays.append(stay)
        if stay.move_in < NEVER:
            self.homes.append(stay)
        days = [home.move_in for home in self.homes if home.kind in PERMANENT_HOUSING]
        if not days:
            days = [home.move_in for home in self.homes]
            days += [s.exit for s in self.stays if s.destination == "permanent" and self._stands(s)]
        self.housed = min(days) if days else NEVER
        self.ended = self.housed if days else max(map(attrgetter("exit"), self.stays))

    def includes(self, stay: Stay, gap_days: int) -> bool:
        """Whether a later stay belongs to this episode."""
        if self.housed == NEVER:
            return stay.entry <= self.ended + gap_days
        if stay.entry < self.housed:
            return True
        if stay.role == Role.HOMELESS:
            # A return counts from the very day of an exit, if the person stays the night.
            moved_in = any(home.move_in == self.housed for home in self.homes)
            return stay.entry == self.housed and (moved_in or stay.exit == stay.entry)
        if stay.role == Role.HOUSING:
            since = (s for s in self.stays if s.role == Role.HOUSING and s.entry >= self.housed)
            until = max([self.housed, *(each.exit for each in (*self.homes, *since))])
            return stay.entry <= until + _TRANSFER_DAYS
        at_home = stay.entry == self.housed or any(stay.entry < home.exit for home in self.homes)
        return at_home or not (stay.homeless == 1 or stay.kind == LIST)

    def placements(self, next_arrival: float) -> list[Placement]:
        """The resource that ended the wait, and then each that the person transferred to.

        Someone who left without one has the baseline, and someone still waiting has None. People in
        transitional housing are homeless, so it is a placement only if nothing permanent follows.
        """
        if homes := [home for home in self.homes if home.kind in PERMANENT_HOUSING]:
            return self._tenancies(homes, next_arrival)
        subsidies = [
            (stay.exit, stay.subsidy)
            for stay in self.stays
            if stay.subsidy and stay.entry <= self.housed <= stay.exit <= next_arrival
        ]
        if subsidies:  # The export does not show when a subsidy ends.
            return [Placement(min(subsidies)[1], self.housed, NEVER)]
        transitional = next((stay for stay in self.stays if stay.kind == "TH"), None)
        if transitional and not self._is_searching:
            return [self._tenancy(transitional, transitional.entry)]
        return [Placement(BASELINE if self.ended < NEVER else None, NEVER, NEVER)]

    def outcome(self, next_return: float, end: float, options: ImportOptions) -> float:
        """1 if housed throughout the follow-up, 0 if not, and NaN if the export cannot tell."""
        horizon = self.ended + options.follow_up_days
        # Failures show sooner than successes. Counting the early ones would bias recent outcomes.
        if horizon > end:
            return math.nan
        if self.housed == NEVER:
            last = max(self.stays, key=lambda stay: (stay.exit, stay.destination != "unknown"))
            return _outcome_of_exit(last.destination, options)
        if next_return <= horizon:
            return 0.0
        outcome = 1.0
        for home in self.homes:
            if self.housed <= home.exit <= horizon:
                if (kept := self._outcome_of_leaving(home, options)) == 0:
                    return 0.0
                outcome *= kept
        return outcome

    @property
    def is_listed(self) -> bool:
        """False if the person was assessed for the priority list and never put on it."""
        answers = [stay.prioritised for stay in self.stays if stay.entry <= self.ended]
        return 1 in answers or 0 not in answers

    @property
    def _is_searching(self) -> bool:
        """Whether the person is still homeless, and enrolled in permanent housing."""
        return self.ended == NEVER and any(
            stay.kind in PERMANENT_HOUSING and stay.exit == NEVER for stay in self.stays
        )

    def _tenancies(self, homes: list[Stay], next_arrival: float) -> list[Placement]:
        """One tenancy after another, each in a different resource from the last."""
        first, *others = sorted(homes, key=attrgetter("move_in", "resource", "exit"))
        found = [self._tenancy(first, first.move_in)]
        for home in others:
            last = found[-1]
            is_within = home.move_in < last.moved_out and home.exit <= last.moved_out
            # RRH may pay the costs of moving in to another project's unit.
            is_same_unit = home.move_in == last.placed or (home.kind == "RRH" and is_within)
            continues = home.resource == last.resource and home.exit <= last.moved_out
            if not (is_same_unit or continues) and home.move_in <= next_arrival:
                found[-1] = last._replace(moved_out=min(last.moved_out, home.move_in))
                found.append(self._tenancy(home, home.move_in))
        return found

    def _tenancy(self, home: Stay, placed: float) -> Placement:
        """The tenancy that began in one stay, and went on through later ones in its resource."""
        moved_out = home.exit
        for stay in self.stays:
            follows = stay.resource == home.resource and stay.entry <= moved_out + _TRANSFER_DAYS
            if follows and (stay.move_in < NEVER or stay.entry >= placed):
                moved_out = max(moved_out, stay.exit)
        return Placement(home.resource, placed, moved_out)

    def _stands(self, stay: Stay) -> bool:
        """Whether no stay in shelter or transitional housing runs well past this one's exit."""
        return not any(
            other.entry < stay.exit < other.exit - _TRANSFER_DAYS
            and other.role == Role.HOMELESS
            and other.kind != "outreach"
            and other.destination != "unknown"
            for other in self.stays
        )

    def _outcome_of_leaving(self, home: Stay, options: ImportOptions) -> float:
        """1 if the person went from this home to another, 0 if it was lost, and NaN if unknown."""
        is_unknown = home.destination == "unknown"
        next_home = min((s.move_in for s in self.homes if s.exit > home.exit), default=NEVER)
        if next_home <= home.exit + (_TRANSFER_DAYS if is_unknown else 1):
            return 1.0
        # HUD has a project record a lost home as an exit, then a new enrollment with no move-in.
        if is_unknown and any(
            stay is not home and stay.role == Role.HOUSING and 0 <= stay.entry - home.exit <= 1
            for stay in self.stays
        ):
            return 0.0
        return _outcome_of_exit(home.destination, options)


def find_episodes(stays: pd.DataFrame, end: pd.Timestamp, options: ImportOptions) -> pd.DataFrame:
    """A row for each episode, on the index of the stay that opened it.

    `transfers` lists the placements that followed its first.
    """
    ordered = _in_order(stays)
    dates = ("entry", "move_in", "exit")
    fields = (
        (to_days(ordered[name]) if name in dates else ordered[name]).tolist()
        for name in Stay._fields[1:]
    )
    everyone = map(Stay._make, zip(ordered.index, *fields, strict=True))
    last_day = (end - EPOCH).days
    rows = []
    for _, own in groupby(everyone, attrgetter("person")):
        episodes = _split(list(own), options.gap_days)
        # Last episode first, since each one's outcome depends on those that follow it.
        next_arrival = next_return = NEVER
        for earlier, episode in reversed(list(enumerate(episodes))):
            first, (placement, *transfers) = episode.stays[0], episode.placements(next_arrival)
            outcome = episode.outcome(next_return, last_day, options)
            span = (first.entry, episode.housed, episode.ended, next_arrival)
            fate = (*placement, tuple(transfers), outcome, episode.is_listed)
            rows.append((first.row, earlier, *span, *fate))
            next_arrival = first.entry
            next_return = next((s.entry for s in episode.stays if s.is_return), next_return)
    columns = ["row", "earlier_episodes", "arrived", "housed", "ended", "next_arrival"]
    columns += ["placement", "placed", "moved_out", "transfers", "outcome", "is_listed"]
    days = ("arrived", "housed", "ended", "next_arrival", "placed", "moved_out")
    table = pd.DataFrame(rows[::-1], columns=columns).astype(dict.fromkeys(days, float))
    return table.set_index("row")


def off_list(episodes: pd.DataFrame) -> pd.Series:
    """The day on which each person was placed or left, which is `NEVER` if they still wait."""
    return episodes[["placed", "ended"]].min(axis=1)


def is_never_listed(entered_by: pd.Series, placement: pd.Series) -> pd.Series:
    """Mark the placed people who first appear in a housing project. Their wait is unknown.

    Transitional housing is a place of waiting for those who go on to something permanent.
    """
    moved_on = (entered_by == "TH") & (placement.map(KINDS) != "TH")
    return entered_by.isin(RESOURCES) & placement.isin(RESOURCES) & ~moved_on


def to_days(dates: pd.Series) -> pd.Series:
    """Convert dates to days since 1970, with `NEVER` for a missing date."""
    return (dates - EPOCH).dt.days.astype(float).fillna(NEVER)


def _in_order(stays: pd.DataFrame) -> pd.DataFrame:
    """Sort each person's stays by entry, and those of one day by which should open an episode.

    The last ties keep the order of `stays`, which is by enrollment id and not that of the file.
    """
    ties = {
        "not_homeless": stays["homeless"] == 0,
        "member": ~stays["is_head"],
        "resource": stays["kind"].isin(RESOURCES),
        "transitional": stays["kind"] == "TH",
        "not_the_list": stays["kind"] != LIST,
    }
    keys = stays[["person", "entry"]].assign(**ties, exit=stays["exit"])
    return stays.loc[keys.sort_values(list(keys.columns)).index]


def _split(stays: Sequence[Stay], gap_days: int) -> list[Episode]:
    """A stay of someone shown not to be homeless may join an episode, but opens none."""
    episodes: list[Episode] = []
    for stay in stays:
        if episodes and episodes[-1].includes(stay, gap_days):
            episodes[-1].add(stay)
        elif stay.homeless != 0:
            episodes.append(Episode(stay))
    return episodes


def _outcome_of_exit(destination: str, options: ImportOptions) -> float:
    if destination == "unknown":
        return 0.0 if options.unknown_exit == "failure" else math.nan
    return math.nan if destination in ("care", "died") else float(destination == "permanent")
