"""Ending the stays that their records leave open too long.

As in HUD's Longitudinal System Analysis (LSA), a stay that a rule ends has an unknown destination.
Its `ended_by` names the rule.
"""

import pandas as pd

from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.codes import Role
from housingsim.records.hmis.contacts import Contacts

CLOSING, HEAD_LEFT, INACTIVITY = "project closed", "head of household left", "no contact"
_DAY = pd.Timedelta(days=1)
_FEWEST_TO_JUDGE = 10
"""The long stays needed to tell that a project does not record its contacts."""


def closing_days(cleaner: Cleaner, projects: pd.DataFrame) -> pd.Series:
    """The day on which each project closed or last stopped reporting to the HMIS, if it has."""
    closed = cleaner.days("Project.csv", projects, "OperatingEndDate")
    name, until = "HMISParticipation.csv", "HMISParticipationStatusEndDate"
    if not cleaner.archive.has(name):
        return closed
    rows = cleaner.table(name, "HMISParticipationID", ("ProjectID", "HMISParticipationType", until))
    rows = rows[rows["HMISParticipationType"] == "1"]
    ends = cleaner.days(name, rows, until).groupby(rows["ProjectID"])
    stopped = ends.max().where(ends.count() == ends.size())
    stopped = stopped.reindex(projects["ProjectID"]).set_axis(projects.index)
    return closed.mask(closed.isna() | (stopped < closed), stopped)


def end_stays(stays: pd.DataFrame, days: pd.Series, end: pd.Timestamp, rule: str) -> pd.DataFrame:
    """End each stay on its one of `days`, if it began by then and would otherwise last longer."""
    cut = days.between(stays["entry"], end) & ~(stays["exit"] <= days)
    return stays.assign(
        exit=stays["exit"].mask(cut, days),
        destination=stays["destination"].mask(cut, "unknown"),
        subsidy=stays["subsidy"].mask(cut, ""),
        ended_by=stays["ended_by"].mask(cut, rule),
    )


def rests_on_contacts(stays: pd.DataFrame) -> pd.Series:
    """Mark the stays in which being enrolled does not show that the person is still there."""
    return stays["by_night"] | (stays["role"] == Role.CONTACT) | (stays["kind"] == "outreach")


def end_inactive(
    cleaner: Cleaner, stays: pd.DataFrame, contacts: Contacts, end: pd.Timestamp, days: int
) -> pd.DataFrame:
    """End stays on the day after the last contact, where `days` or more of silence followed it.

    Silence shows nothing where contacts go unrecorded. So a stay with no bed night or living
    situation of its own is ended only if at least half of its project's households have one.
    """
    if not days or (contacts.bed_nights.empty and contacts.situations.empty):
        return stays
    limit, by_night = days * _DAY, stays["by_night"]
    night, situation, *others = (
        table.groupby("stay")["day"].max().reindex(stays.index)
        for table in (
            contacts.bed_nights,
            contacts.situations,
            contacts.services,
            contacts.assessments,
        )
    )
    has_own = night.where(by_night, situation).notna()
    of_heads = has_own.astype(float).where(stays["is_head"])
    is_usual = of_heads.groupby(stays["project"]).transform("mean") >= 1 / 2
    is_tracked = rests_on_contacts(stays) & (has_own | is_usual)
    last = pd.concat([stays["entry"], night, situation, *others], axis=1).max(axis=1)
    last = last.mask(by_night, night.fillna(stays["entry"]))
    until = stays["exit"].fillna(end)
    is_silent = is_tracked & (until - last >= limit)
    # Whoever recorded a destination was in touch, unless the stay is counted in bed nights.
    was_in_touch = ~by_night & (stays["destination"] != "unknown")
    telling = is_tracked & was_in_touch & (until - stays["entry"] >= limit)
    is_stale = is_silent & ~was_in_touch
    is_stale &= ~stays["project"].isin(_lax_projects(cleaner, stays[telling], is_silent, days))
    last = _seen_elsewhere(stays, until.mask(is_stale, last), is_stale & ~by_night, limit)
    return end_stays(
        stays, (last + _DAY).where(is_stale & (until - last >= limit)), end, INACTIVITY
    )


def _lax_projects(
    cleaner: Cleaner, telling: pd.DataFrame, is_silent: pd.Series, days: int
) -> pd.Index:
    """The projects in which most long stays that ended in touch look inactive before their end."""
    silent = is_silent.loc[telling.index].groupby(telling["project"]).agg(["mean", "size"])
    lax = silent.index[(silent["mean"] > 1 / 2) & (silent["size"] >= _FEWEST_TO_JUDGE)]
    if len(lax):
        cleaner.warn(
            "contacts-too-sparse",
            f"In some projects, most long stays have no contact in the {days} days before an exit "
            "to a known destination. Silence there does not show that someone has gone, so no "
            "stay of theirs is ended for it, and the list may be too long. Raise --inactive-days.",
        )
    return lax


def _seen_elsewhere(
    stays: pd.DataFrame, seen_until: pd.Series, stale: pd.Series, limit: pd.Timedelta
) -> pd.Series:
    """Carry each `stale` stay's last contact through the person's stays that follow in time."""
    spans = stays[["person", "entry"]].assign(until=seen_until)
    pairs = stays.loc[stale, ["person"]].reset_index(names="stay").merge(spans, on="person")
    last = seen_until.copy()
    while True:
        so_far = last.loc[pairs["stay"]].set_axis(pairs.index)
        later = pairs[(pairs["entry"] < so_far + limit) & (pairs["until"] > so_far)]
        if later.empty:
            return last
        last.update(later.groupby("stay")["until"].max())
