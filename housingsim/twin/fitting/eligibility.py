"""Who may have each resource at all, as far as its referrals show.

Records cannot tell a strict priority from a requirement. So only the columns on which funders set
requirements are tried, and a score never is.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Bools
from housingsim.twin.history import ListHistory

_COLUMNS = ("disabled", "disability", "disablingcondition", "veteran", "veteranstatus")
_FEWEST_EXPECTED = 20
_MOST_EXCEPTIONS = 0.03
"""Of the referrals that a lottery would have given to those without. Records have errors."""


class Requirement(NamedTuple):
    """A resource is only for those of whom a column is true, or perhaps unknown."""

    column: str
    or_missing: bool


def requirements_of(history: ListHistory) -> dict[str, tuple[Requirement, ...]]:
    """For each resource, what nearly everyone referred to it had, and many who waited lacked."""
    listed, values = history.listed, history.values
    days = listed["ended"] - listed["arrived"].clip(min=0) + 1
    referrals = history.referrals[history.referrals["referred"] >= 0]
    flags = [
        str(name)
        for name, column in values.items()
        if "".join(filter(str.isalpha, str(name).casefold())) in _COLUMNS
        and column.dropna().isin((0, 1)).all()
    ]

    def shuts_out(resource: int, who: Bools) -> bool:
        rows = referrals["row"][referrals["resource"] == resource]
        expected = len(rows) * np.average(who[listed["cohort"]], weights=days)
        return bool(expected >= _FEWEST_EXPECTED and who[rows].sum() <= _MOST_EXCEPTIONS * expected)

    found = {
        name: tuple(
            Requirement(flag, or_missing=not shuts_out(at, values[flag].isna().to_numpy()))
            for flag in flags
            if shuts_out(at, (values[flag] == 0).to_numpy())
        )
        for at, name in enumerate(history.resources)
    }
    return {name: each for name, each in found.items() if each}


def allowed_by(history: ListHistory, requirements: Mapping[str, tuple[Requirement, ...]]) -> Bools:
    """Rows × resources: who meets the requirements."""
    allowed = np.ones((len(history.values), len(history.resources)), dtype=bool)
    for at, name in enumerate(history.resources):
        for column, or_missing in requirements.get(name, ()):
            flag = history.values[column]
            allowed[:, at] &= ((flag == 1) | (flag.isna() & or_missing)).to_numpy()
    return allowed
