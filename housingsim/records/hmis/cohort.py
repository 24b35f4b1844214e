"""Choosing the episodes that become records, and counting the enrollments that do not."""

import math

import pandas as pd

from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.codes import RESOURCES, SUBSIDIES
from housingsim.records.hmis.episodes import EPOCH, Placement, find_episodes
from housingsim.records.hmis.options import ImportOptions
from housingsim.records.hmis.stays import Export

COHORT = "Enrollments to records"
"""The name under which the ledger counts the enrollments that do not become records."""


def select_episodes(
    cleaner: Cleaner, export: Export, options: ImportOptions
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the episodes of all heads and of the chosen ones, each with the stay that opened it.

    Episodes are first built from all stays, so that a return at any age or in any role is seen.
    A transfer to another resource has a row of its own, marked `transfer`.
    """
    stays = export.stays
    unusable = {
        "no entry or exit date": stays["entry"].isna() | stays["has_undated_exit"],
        "exit before entry": stays["exit"] < stays["entry"],
        "entry after the period": stays["entry"] > export.end,
        "prevention or another kind of project": stays["kind"].isna(),
    }
    stays = cleaner.ledger.drop(COHORT, stays, unusable)
    stays = stays.join(find_episodes(stays, export.end, options))
    is_placed, is_unlisted = stays["placement"].isin(RESOURCES), stays["is_listed"].eq(False)
    outside = {
        "a service to someone not recorded as homeless": stays["homeless"] == 0,
        "part of an episode already begun": stays["arrived"].isna(),
        "not a head of household": ~stays["is_head"],
        "age unknown": stays["age"].isna() & (not options.takes_any_age),
        "outside the ages": stays["age"].notna()
        & ~stays["age"].between(options.min_age, options.max_age),
        "no child in the household": ~stays["has_child"] & (options.population == "families"),
        "assessed and not put on the list": is_unlisted & ~is_placed,
    }
    episodes = cleaner.ledger.drop(COHORT, stays, outside)
    if episodes["placement"].isin(SUBSIDIES).any():
        cleaner.warn(
            "subsidies-as-resources",
            "Some people left with a subsidy and no move-in to a project in the export. They count "
            f"as placed, in {' or '.join(SUBSIDIES)}. The list does not control these, so they go "
            "on as today under every rule. Their loss shows only if the person returns, which "
            "flatters them beside RRH and PSH.",
        )
    of_heads = stays[stays["is_head"] & stays["arrived"].notna()]
    of_heads = _arriving_when_placed(of_heads, (is_unlisted & is_placed)[of_heads.index])
    of_heads = of_heads.assign(transfer=0, is_chosen=of_heads.index.isin(episodes.index))
    of_heads = pd.concat([of_heads, _transfers(of_heads)], ignore_index=True)
    return of_heads, of_heads[of_heads["is_chosen"]]


def _transfers(episodes: pd.DataFrame) -> pd.DataFrame:
    """A copy of an episode for each further unit that it filled, with no wait and no outcome."""
    moves = episodes[episodes["transfers"].map(len) > 0].explode("transfers", ignore_index=True)
    to = pd.DataFrame(moves["transfers"].tolist(), columns=Placement._fields)
    moves = moves.assign(
        placement=to["resource"].astype(episodes["placement"].dtype),
        placed=to["placed"].astype(float),
        ended=to["placed"].astype(float),
        moved_out=to["moved_out"].astype(float),
        outcome=math.nan,
        transfer=1,
    )
    return _arriving_when_placed(moves, moves["transfer"] == 1)


def _arriving_when_placed(episodes: pd.DataFrame, unlisted: pd.Series) -> pd.DataFrame:
    """Have those placed from outside the list enter by their resource, so they have no wait."""
    placed = episodes["placed"].where(unlisted).astype(float)
    return episodes.assign(
        kind=episodes["kind"].mask(unlisted, episodes["placement"]),
        arrived=episodes["arrived"].mask(unlisted, placed),
        entry=episodes["entry"].mask(unlisted, EPOCH + pd.to_timedelta(placed, unit="D")),
    )
