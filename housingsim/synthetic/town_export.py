"""A synthetic town's history as an HMIS CSV export."""

import numpy as np
import pandas as pd

from housingsim.synthetic.export import (
    NO_INTERVIEW,
    OWN_RENTAL,
    STREET,
    Export,
    as_days,
    export_files,
)
from housingsim.synthetic.settings import FOLLOW_UP_DAYS
from housingsim.synthetic.town import History


def town_export(history: History) -> Export:
    """An FY2024 export from which `import_hmis` recovers the history's records.

    A bad outcome shows as an exit to the street: from the list, or from housing within the
    follow-up. Those who do well in housing move out later, to a rental of their own.
    """
    records, hidden = history.records, history.hidden
    start, end = pd.Timestamp(history.start), pd.Timestamp(history.end)
    rng = np.random.default_rng([history.seed, 0, 2])
    off_list = records["date"] + as_days(records["days_on_list"])
    good = hidden["good"]
    stay_days = rng.integers(
        np.where(good, FOLLOW_UP_DAYS + 1, 30), np.where(good, 900, FOLLOW_UP_DAYS)
    )
    moved_out = off_list + as_days(stay_days)
    comes_back = records.groupby("person")["date"].shift(-1)
    episodes = records.assign(
        id=records.index + 1,
        born=start + as_days(hidden["born"]),
        off_list=off_list.where(records["resource"].notna()),
        moved_out=moved_out.mask(moved_out >= comes_back, comes_back - as_days(1)),
        sheltered=pd.Series(pd.NaT, index=records.index, dtype=off_list.dtype),
        destination=np.select([hidden["unknown"], good], [NO_INTERVIEW, OWN_RENTAL], STREET),
    )
    return Export(export_files(episodes, start, end))
