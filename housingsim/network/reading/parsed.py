"""What every reader of a network format is given, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd

from housingsim.arraytypes import Bools
from housingsim.findings import Notice

Form: TypeAlias = Literal["edges", "nominations", "matrix"]


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the user has said about a file. `read_network` describes each field."""

    form: Form | None = None
    header: bool | None = None
    source: str | None = None
    target: Sequence[str] = ()
    missing: Sequence[str] | None = None
    graph: str | None = None
    id_column: str | None = None
    roster: Sequence[str] = ()
    """The ids in the node table, in its order. Empty if there is none."""


@dataclass(frozen=True, kw_only=True)
class Parsed:
    """The people and ties in a file, before they are checked against each other."""

    form: str
    """The kind of file, such as "an edge list"."""
    ties: pd.DataFrame
    """Source, target and then attributes, indexed by the row of the file."""
    people: pd.DataFrame
    """Id and then attributes."""
    mutual: Bools | bool = False
    """Which ties the file says go both ways."""
    columns: tuple[str, ...] = ()
    """The headings of the source and the targets, if the file is a table."""
    remarks: tuple[str, ...] = ()
    """Sentences on choices made in reading it."""
    warnings: tuple[Notice, ...] = ()


def people_table(ids: Sequence[str]) -> pd.DataFrame:
    """A table of people who have ids and no attributes."""
    return pd.DataFrame({"id": list(ids)}, index=range(1, len(ids) + 1), dtype=object)
