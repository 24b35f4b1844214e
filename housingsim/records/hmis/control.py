"""Which housing projects the list hands out, by the files that describe projects.

A stay is outside coordinated entry (CE) if, on the day of entry, its project took no referrals from
it, or was only for veterans or for people with HIV. No rule for the list could give that unit to
someone else.
"""

from collections.abc import Callable

import pandas as pd

from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.codes import OUTSIDE_CE, UNITS
from housingsim.records.hmis.episodes import NEVER, to_days
from housingsim.records.hmis.inventory import INVENTORY
from housingsim.records.hmis.optional import read_if_usable

PARTICIPATION, FUNDERS = "CEParticipation.csv", "Funder.csv"
_VETERANS = (20, 27, 30, 32, 33, *range(37, 43), 45)
"""HUD's codes for HUD-VASH and the programs of the Department of Veterans Affairs."""
_HOPWA = (*range(15, 20), 48)
_COC_OR_ESG = (*range(1, 12), 43, 44, 47, 49, *range(53, 57))
"""Continuum of Care and Emergency Solutions grants, whose projects must use coordinated entry."""
_MOST_TO_BELIEVE = 0.9
"""If no project is said to take referrals, a "no" for more of the stays than this is a default."""
_PROJECTS_NAMED = 5


def with_resources(
    cleaner: Cleaner, stays: pd.DataFrame, lots: pd.DataFrame | None
) -> pd.DataFrame:
    """Add each stay's `resource`: its kind, or a name like "PSH outside CE".

    `lots` are the rows of the inventory, if there is one.
    """
    housing = stays[stays["kind"].isin(UNITS)]
    entries = housing[["project"]].assign(day=to_days(housing["entry"]))

    def at_entry(name: str, read: Callable[[Cleaner], pd.DataFrame]) -> pd.DataFrame | None:
        spans = read_if_usable(cleaner, name, lambda: read(cleaner), None)
        return None if spans is None else _in_force(entries, spans)

    evidence = {}
    if (said := at_entry(PARTICIPATION, _participation)) is not None:
        takes_none = (said["no"] > 0) & (said["yes"] == 0)
        if takes_none.mean() > _MOST_TO_BELIEVE and not said["yes"].any():
            _disbelieve(cleaner, f"By {PARTICIPATION}, no housing project takes referrals")
        else:
            evidence[f"take no referrals, by {PARTICIPATION}"] = takes_none
    if (grants := at_entry(FUNDERS, _grants)) is not None:
        restricted = (grants["restricted"] > 0) & (grants["coordinated"] == 0)
        evidence[f"have VA, HUD-VASH or HOPWA funds and no CoC or ESG grant, by {FUNDERS}"] = (
            restricted
        )
    if lots is not None:
        beds = _in_force(entries, lots[["project", "opened", "closed", "beds", "veteran_beds"]])
        for_veterans = (beds["beds"] > 0) & (beds["veteran_beds"] >= beds["beds"])
        evidence[f"keep every bed for veterans, by {INVENTORY}"] = for_veterans
    outside = _believed(cleaner, housing["project"], evidence)
    return stays.assign(
        resource=stays["kind"].mask(stays.index.isin(outside), stays["kind"].map(OUTSIDE_CE))
    )


def _participation(cleaner: Cleaner) -> pd.DataFrame:
    dates = ("CEParticipationStatusStartDate", "CEParticipationStatusEndDate")
    needed = ("ProjectID", "ReceivesReferrals")
    rows = cleaner.table(PARTICIPATION, "CEParticipationID", needed, dates)
    answer = rows["ReceivesReferrals"]
    return _spans(cleaner, PARTICIPATION, rows, *dates).assign(yes=answer == "1", no=answer == "0")


def _grants(cleaner: Cleaner) -> pd.DataFrame:
    dates = ("StartDate", "EndDate")
    rows = cleaner.table(FUNDERS, "FunderID", ("ProjectID", "Funder"), dates)
    funder = pd.to_numeric(rows["Funder"], errors="coerce")
    return _spans(cleaner, FUNDERS, rows, *dates).assign(
        restricted=funder.isin((*_VETERANS, *_HOPWA)), coordinated=funder.isin(_COC_OR_ESG)
    )


def _spans(cleaner: Cleaner, name: str, rows: pd.DataFrame, start: str, end: str) -> pd.DataFrame:
    opened, closed = (to_days(cleaner.days(name, rows, column)) for column in (start, end))
    return pd.DataFrame(
        {"project": rows["ProjectID"], "opened": opened.replace(NEVER, -NEVER), "closed": closed}
    )


def _in_force(entries: pd.DataFrame, spans: pd.DataFrame) -> pd.DataFrame:
    """For each entry, the sums of the other columns of its project's `spans` that cover its day."""
    key = ["project", "day"]
    pairs = entries.drop_duplicates().merge(spans, on="project")
    pairs = pairs[pairs["day"].between(pairs["opened"], pairs["closed"])]
    sums = pairs.drop(columns=["opened", "closed"]).groupby(key).sum()
    return sums.reindex(pd.MultiIndex.from_frame(entries), fill_value=0).set_axis(entries.index)


def _believed(cleaner: Cleaner, projects: pd.Series, evidence: dict[str, pd.Series]) -> pd.Index:
    """The stays that any evidence marks, unless that would leave the list nothing to hand out."""
    marks = pd.DataFrame({why: each for why, each in evidence.items() if each.any()})
    if marks.empty:
        return marks.index
    is_outside = marks.any(axis=1)
    found = " ".join(f"These {why}: {_named(projects[marks[why]])}." for why in marks)
    if is_outside.all():
        _disbelieve(cleaner, f"{found} That leaves the list no housing project")
        return marks.index[:0]
    cleaner.warn(
        "units-outside-ce",
        f"The list does not control some housing projects. {found} A placement in one counts "
        f'under a resource of its own, such as "{OUTSIDE_CE["PSH"]}", which goes on as today '
        "under every rule.",
    )
    return marks.index[is_outside]


def _disbelieve(cleaner: Cleaner, claim: str) -> None:
    cleaner.warn(
        "control-not-believed",
        f"{claim}. That is not believed, so rules may hand out units that the list does not "
        "control. Check how the HMIS describes its projects.",
    )


def _named(projects: pd.Series) -> str:
    names = sorted(set(projects))
    others = len(names) - _PROJECTS_NAMED
    return ", ".join(names[:_PROJECTS_NAMED]) + (f" and {others} more" if others > 0 else "")
