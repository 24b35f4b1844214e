"""Counting the rows that an import keeps and drops, with the reason for each drop."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Account:
    """How many rows one table had, and how many were dropped.

    The counts are exact, so small ones must be hidden before they are published.
    """

    rows: int
    dropped: Mapping[str, int]
    """By reason. A row counts under the first reason that applies."""

    @property
    def kept(self) -> int:
        """The rows that no reason applied to."""
        return self.rows - sum(self.dropped.values())


class Ledger:
    """Drops rows, and remembers how many and why."""

    def __init__(self) -> None:
        self.accounts: dict[str, Account] = {}

    def drop(
        self, name: str, table: pd.DataFrame, reasons: Mapping[str, pd.Series]
    ) -> pd.DataFrame:
        """Return `table` without the rows that any reason marks, counting those under `name`."""
        account = self.accounts.get(name, Account(len(table), {}))
        dropped = dict(account.dropped)
        keep = pd.Series(True, index=table.index)
        for reason, applies in reasons.items():
            if count := int((keep & applies).sum()):
                dropped[reason] = dropped.get(reason, 0) + count
            keep &= ~applies
        self.accounts[name] = Account(account.rows, dropped)
        return table[keep]
