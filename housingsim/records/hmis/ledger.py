"""The account of every row: kept, or dropped and why."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Account:
    """What became of one table's rows. The counts are exact, so hide small ones to publish."""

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
        """The rows of a table for which no reason is true."""
        account = self.accounts.get(name, Account(len(table), {}))
        dropped = dict(account.dropped)
        keep = pd.Series(True, index=table.index)
        for reason, applies in reasons.items():
            if count := int((keep & applies).sum()):
                dropped[reason] = dropped.get(reason, 0) + count
            keep &= ~applies
        self.accounts[name] = Account(account.rows, dropped)
        return table[keep]
