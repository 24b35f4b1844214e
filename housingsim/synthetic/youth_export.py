"""The synthetic youth as an HMIS CSV export, for testing an import against known truth.

Unlike a town's, their waits are drawn at random rather than made by a list. Some of them return to
shelter within months, and the export can take FY2026's form or be hashed.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.findings import DAYS_PER_YEAR
from housingsim.synthetic.export import OWN_RENTAL, STREET, Export, Version, as_days, export_files
from housingsim.synthetic.youth import SyntheticYouth, synthetic_youth

MEAN_DAYS_ON_LIST = 90
_START, _END = pd.Timestamp("2015-01-01"), pd.Timestamp("2017-12-31")
_RETURNING = 0.3
"""The share of bad outcomes that show as a return to shelter, not as an exit to the street."""


@dataclass(frozen=True)
class SyntheticExport(Export):
    """An export, and the youth behind it. Their `id` is the `PersonalID`."""

    youth: SyntheticYouth
    days_on_list: pd.Series


def synthetic_export(
    people: int = 10_922, seed: int = 0, *, version: Version = "FY2024", hashed: bool = False
) -> SyntheticExport:
    """An export whose outcomes, at a follow-up of 180 days or more, are `synthetic_youth`'s."""
    youth = synthetic_youth(people, seed)
    records = youth.records
    rng = np.random.default_rng([seed, 1])
    days_on_list = pd.Series(rng.exponential(MEAN_DAYS_ON_LIST, people).round())
    failed = records["outcome"] == 0
    returns = failed & (rng.random(people) < _RETURNING)
    off_list = records["date"] + as_days(days_on_list)
    setback = off_list + as_days(rng.integers(30, 180, people))
    moved_on = off_list + as_days(rng.integers(200, 900, people))
    lived = (records["age"] * DAYS_PER_YEAR).round() + rng.integers(3, 360, people)
    episodes = records.assign(
        person=records["id"],
        race=records["race"].replace("Other", "Asian"),
        gender=records["gender"].replace("Nonbinary", "Another"),
        born=records["date"] - as_days(lived),
        off_list=off_list,
        moved_out=setback.where(failed, moved_on),
        sheltered=setback.where(returns),
        destination=np.where(failed & ~returns, STREET, OWN_RENTAL),
    )
    files = export_files(episodes, _START, _END, version, hashed)
    return SyntheticExport(files, youth, days_on_list)
