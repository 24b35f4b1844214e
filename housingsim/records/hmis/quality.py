"""Checks for gaps in an export that would bend a study's answer without stopping it."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from housingsim.findings import Notice
from housingsim.records.hmis.codes import PERMANENT_HOUSING, RESOURCES
from housingsim.records.hmis.episodes import NEVER, is_never_listed, off_list, to_days

GRAVE = (
    "partial-export",
    "short-rows",
    "blank-project-types",
    "no-move-in-dates",
    "never-closed",
    "export-ends-early",
    "no-head-of-household",
    "unknown-ages",
)
"""The codes of the warnings that put every figure in doubt, gravest first."""
NOTES = (
    "optional-file-unread",
    "rare-resource",
    "outcomes-missing-unevenly",
    "doubtful-ages",
    "nobody-prioritised",
    "household-heads",
    "bad-move-in",
    "bad-codes",
    "version-mismatch",
)
"""The codes of technical notes. Where one's cause is common enough to matter, a check fails."""

_HUD_PROJECT_TYPES = tuple(str(code) for code in (*range(5), *range(6, 15)))
_HALF_A_YEAR = 183


@dataclass(frozen=True, kw_only=True)
class QualityCheck:
    """How many of some rows have a fault. The counts are exact, so publish only `share`."""

    code: str
    among: str
    """The rows that were checked, such as "the enrollments"."""
    fault: str
    """What is wrong with some of them, such as "have no date"."""
    affected: int
    total: int
    tolerated: float
    """The largest share that gets no warning."""
    advice: str
    """What the fault does to the answer, and what to do about it."""

    @property
    def fails(self) -> bool:
        """Whether the fault is common enough for a warning."""
        return self.affected > self.tolerated * self.total

    def share(self, min_count: int) -> float | None:
        """The share affected, or None if a count under `min_count` could follow from it."""
        reveals = any(0 < n < min_count for n in (self.affected, self.total - self.affected))
        return None if reveals or not self.total else self.affected / self.total

    def notice(self, min_count: int) -> Notice:
        """The warning, with the share if that may be shown."""
        share = self.share(min_count)
        if share is None:
            amount = "Most" if self.affected >= max(min_count, self.total / 2) else "Some"
        else:
            amount = percent(share).capitalize()
        return Notice(self.code, f"{amount} of {self.among} {self.fault}. {self.advice}")


def percent(share: float) -> str:
    """A share as a whole percentage that never rounds a few to none, or most to all."""
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def gravest_first(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Sort an import's warnings: the grave ones, then any others, then the technical notes."""
    rank = {code: place for place, code in enumerate((*GRAVE, None, *NOTES))}
    return tuple(sorted(notices, key=lambda notice: rank.get(notice.code, rank[None])))


def check_quality(
    stays: pd.DataFrame, episodes: pd.DataFrame, first: int, last: int, *, needs_ages: bool
) -> tuple[QualityCheck, ...]:
    """Check all the export's `stays`, and the chosen `episodes`, from day `first` to day `last`."""
    stays = stays[(to_days(stays["entry"]) <= last) & (to_days(stays["exit"]) >= first)]
    episodes = episodes[(off_list(episodes) >= first) & (episodes["transfer"] == 0)]
    theirs = stays[stays["person"].isin(episodes["person"]) & stays["kind"].notna()]
    return (
        _project_types(stays),
        _move_ins(stays, last),
        _never_closed(episodes, last),
        _heads(stays),
        *([_ages(stays)] if needs_ages else []),
        _ended_by_rule(theirs),
        _destinations(theirs),
        _arrivals(episodes),
        _birth_dates(episodes),
    )


def _project_types(stays: pd.DataFrame) -> QualityCheck:
    return QualityCheck(
        code="blank-project-types",
        among="the enrollments",
        fault="are in a project whose ProjectType is blank or not one of HUD's",
        affected=int((~stays["project_type"].isin(_HUD_PROJECT_TYPES)).sum()),
        total=len(stays),
        tolerated=0,
        advice="They are left out, so people housed there can seem never to have been placed, and "
        "arrivals and returns there are missed. Fill in the type in Project.csv.",
    )


def _move_ins(stays: pd.DataFrame, last: int) -> QualityCheck:
    """Look at each resource alone, since a small one can lack every date and not show overall."""
    housing = stays[stays["is_head"] & stays["kind"].isin(PERMANENT_HOUSING)]
    is_open = housing["exit"].isna()
    still_searching = is_open & (to_days(housing["entry"]) > last - _HALF_A_YEAR)
    gave_up = ~is_open & housing["destination"].isin(("temporary", "institution", "homeless"))
    undated = housing["move_in"].isna()
    undated, tolerated = undated[~(undated & (still_searching | gave_up))], 1 / 3
    by_kind = undated.groupby(housing["kind"]).mean()
    worst = [kind for kind in PERMANENT_HOUSING if by_kind.get(kind, 0) > tolerated]
    if worst:
        undated = undated[housing["kind"].isin(worst)]
    where = " or ".join(worst) or "permanent housing"
    return QualityCheck(
        code="no-move-in-dates",
        among=f"the households that seem to be housed in {where}",
        fault="have no valid move-in date",
        affected=int(undated.sum()),
        total=len(undated),
        tolerated=tolerated,
        advice="They do not count as placed there, so placements are too few, the list is too "
        "long and effects are too small. Have the projects enter MoveInDate, and export again.",
    )


def _never_closed(episodes: pd.DataFrame, last: int) -> QualityCheck:
    """A real list has few people who have outwaited nearly everyone who ever came off it."""
    waits = off_list(episodes).clip(upper=last) - episodes["arrived"]
    is_waiting = off_list(episodes) == NEVER
    finished = waits[~is_waiting]
    longest_usual = max(finished.quantile(0.99) if len(finished) else 0, _HALF_A_YEAR)
    return QualityCheck(
        code="never-closed",
        among="the people still waiting",
        fault="have waited over six months, and longer than 99 in 100 of those whose wait ended",
        affected=int((waits[is_waiting] > longest_usual).sum()),
        total=int(is_waiting.sum()),
        tolerated=0.2,
        advice="Their enrollments may never have been closed, which makes the list and its "
        "forecast waits too long. Exit those who have gone, or export "
        "CurrentLivingSituation.csv, by which --inactive-days can end them.",
    )


def _heads(stays: pd.DataFrame) -> QualityCheck:
    return QualityCheck(
        code="no-head-of-household",
        among="the enrollments",
        fault="are in a household with no head",
        affected=int((~stays["has_head"]).sum()),
        total=len(stays),
        tolerated=0.05,
        advice="Such households have no record, so arrivals and placements are too few. Fill in "
        "RelationshipToHoH, and export again.",
    )


def _ages(stays: pd.DataFrame) -> QualityCheck:
    ages = stays["age"][stays["is_head"]]
    return QualityCheck(
        code="unknown-ages",
        among="the enrollments of heads of household",
        fault="have no usable date of birth",
        affected=int(ages.isna().sum()),
        total=len(ages),
        tolerated=0.05,
        advice="They open no record, so arrivals and placements are too few. Fill in DOB, and "
        "export again.",
    )


def _ended_by_rule(stays: pd.DataFrame) -> QualityCheck:
    return QualityCheck(
        code="ended-by-rule",
        among="the enrollments of the people studied",
        fault="were left open after the last contact, the head's exit or the project's closing",
        affected=int((stays["ended_by"] != "").sum()),
        total=len(stays),
        tolerated=0.1,
        advice="They are ended then, with no known destination, which shortens the list. Try "
        "another --inactive-days to see how much rests on that.",
    )


def _destinations(stays: pd.DataFrame) -> QualityCheck:
    destinations = stays["destination"][stays["exit"].notna()]
    return QualityCheck(
        code="unknown-destinations",
        among="the exits of the people studied",
        fault="have no known destination",
        affected=int((destinations == "unknown").sum()),
        total=len(destinations),
        tolerated=0.25,
        advice="Effects rest on the others, who may have fared differently. Study the export with "
        "and without --unknown-exit failure to see how much that matters.",
    )


def _arrivals(episodes: pd.DataFrame) -> QualityCheck:
    return QualityCheck(
        code="arrival-unseen",
        among="the people placed",
        fault="first appear in the housing project itself",
        affected=int(is_never_listed(episodes["kind"], episodes["placement"]).sum()),
        total=int(episodes["placement"].isin(RESOURCES).sum()),
        tolerated=0.1,
        advice="Their wait is unknown and is in no figure. If they came through coordinated "
        "entry, export that project too.",
    )


def _birth_dates(episodes: pd.DataFrame) -> QualityCheck:
    return QualityCheck(
        code="doubtful-ages",
        among="the episodes",
        fault="have a date of birth that is not marked full or approximate",
        affected=int((~episodes["birth_is_vouched"]).sum()),
        total=len(episodes),
        tolerated=0.05,
        advice="The date is used as it stands.",
    )
