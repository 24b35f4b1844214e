"""What is known of a network that was never surveyed: its communities, and how they mix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats, Ints
from housingsim.errors import InputError
from housingsim.records.columns import as_category, as_number
from housingsim.records.limits import MOST_ROWS

_MOST_COMMUNITIES = 50


@dataclass(frozen=True, eq=False)
class Communities:
    """`chances[a, b]` is the chance that a given person of a has a tie with a given one of b."""

    names: tuple[str, ...]
    sizes: Ints
    chances: Floats


def communities_of(table: pd.DataFrame) -> Communities:
    """Read communities from a table that has the columns `community` and `size`.

    The chances of a tie are in the columns `within` and `between`, or in one column for each
    community.
    """
    if not 1 <= len(table) <= _MOST_COMMUNITIES:
        raise InputError(
            f"The table has {len(table):,} rows. Give one for each community, from 1 to "
            f"{_MOST_COMMUNITIES}, merging the smallest if there are more."
        )
    labels, sizes = as_category(table, "community"), as_number(table, "size")
    _require(labels, labels.notna() & ~labels.duplicated(), "a name that no other row has")
    _require(sizes, sizes.between(1, MOST_ROWS) & (sizes % 1 == 0), "a whole number of people")
    names = tuple(labels)
    return Communities(names, sizes.to_numpy(np.int64), _mixing(table, names))


def _mixing(table: pd.DataFrame, names: tuple[str, ...]) -> Floats:
    headings = {str(heading).casefold() for heading in table.columns}
    if headings & {"within", "between"}:
        within, between = _chances(table, "within"), _chances(table, "between")
        return np.where(np.eye(len(names)), within, np.add.outer(between, between) / 2)
    if lacking := [name for name in names if name.casefold() not in headings]:
        raise InputError(
            f"There are no mixing rates for {lacking[0]!r}. Give a column named for each "
            "community, or the two columns within and between."
        )
    chances = np.column_stack([_chances(table, name) for name in names])
    if len(uneven := np.argwhere(~np.isclose(chances, chances.T))):
        a, b = uneven[0]
        raise InputError(
            f"The chance of a tie is {chances[a, b]:g} from {names[a]!r} to {names[b]!r}, but "
            f"{chances[b, a]:g} the other way. Ties go both ways, so make the two equal."
        )
    return chances


def _chances(table: pd.DataFrame, name: str) -> Floats:
    column = as_number(table, name)
    _require(column, column.between(0, 1), "the chance that two given people have a tie, 0 to 1")
    return np.asarray(column, float)


def _require(column: pd.Series, holds: pd.Series, expected: str) -> None:
    if len(bad := column[~holds]):
        found = "a blank" if pd.isna(bad.iloc[0]) else bad.iloc[0]
        raise InputError(
            f"Column {column.name!r}, row {bad.index[0]}: found {found}. Give {expected}."
        )
