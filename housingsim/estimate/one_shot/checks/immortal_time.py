"""Telling when a table that is read as one-shot placements came from a waiting list."""

import re

import pandas as pd

from housingsim.estimate.one_shot.options import LearnOptions
from housingsim.findings import Notice
from housingsim.records.columns import as_category, find_column

IMMORTAL_TIME = "immortal-time-bias"

_UNIT = "(days?|weeks?|months?|time)"
_ABOUT_WAITING = re.compile(
    f"{_UNIT}(on|in)(the)?(wait|waiting)?(list|queue)"
    f"|{_UNIT}(wait|waited|waiting)|(wait|waited|waiting)(in)?{_UNIT}|^wait(ed)?$"
    f"|{_UNIT}(to|until)(housed|housing|placed|placement|movein)|movein(date)?$"
)
"""Searched for in a column's name, in lower case and with nothing but its letters."""
_FEWEST_BLANKS = 10
_MANY_BLANKS = 0.2
_LATEST_SHARE = 0.25


def immortal_time_notices(
    table: pd.DataFrame, options: LearnOptions, dates: pd.Series | None
) -> list[Notice]:
    """A warning if the table shows a sign of a waiting list. `dates` has one for each row.

    `patience_days` and `waiting` are no sign: they describe the list to simulate, not the records.
    """
    sign = _column_of_waits(table, options) or _still_waiting(table, options, dates)
    if sign is None:
        return []
    message = (
        f"These records look like a waiting list: {sign}. They were read as if each person's "
        "resource was settled on arrival. On a list, only those who stay long enough get a unit, "
        f"so those who left early all count under {options.baseline}. This immortal-time bias can "
        "make housing that helps look harmful, or the reverse. Do not act on these effects, or on "
        "rules designed from them. Give --days-on-list, the column of days until each person was "
        "placed or left, or give the HMIS export itself. In Python, use learn_list or study_list."
    )
    return [Notice(IMMORTAL_TIME, message)]


def _column_of_waits(table: pd.DataFrame, options: LearnOptions) -> str | None:
    names = [find_column(table, options.wait)] if options.wait else []
    names += [
        name
        for name in table.columns
        if _ABOUT_WAITING.search(re.sub("[^a-z]", "", str(name).lower()))
        and name not in (options.resource, options.outcome)
        and table[name].nunique() > 1
    ]
    return f"column {names[0]!r} tells of time spent waiting" if names else None


def _still_waiting(
    table: pd.DataFrame, options: LearnOptions, dates: pd.Series | None
) -> str | None:
    """Those still waiting have no resource yet, and are mostly recent. Mere gaps fall anywhere."""
    blank = as_category(table, options.resource).isna().to_numpy()
    if blank.sum() < _FEWEST_BLANKS:
        return None
    recent = dates is not None and dates.rank(pct=True)[blank].median() > 1 - _LATEST_SHARE
    if recent or blank.mean() >= _MANY_BLANKS:
        return f"many {'of the latest ' * bool(recent)}arrivals have no {options.resource} yet"
    return None
