"""Checks for missing outcomes, columns that leak the outcome, and uneven arrivals."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.estimate.models.candidates import encode
from housingsim.findings import Notice

_LEAST_CHANCE_KNOWN = 0.1
_LEAK_R_SQUARED = 0.8
"""The share of the variance that one column must explain to be flagged."""
_BINS = 20
_LEAST_WEEKS = 12
_HIGH_DISPERSION = 1.5


def known_outcome_weights(values: pd.DataFrame, known: Bools) -> Floats | None:
    """How many people each row with a known outcome stands for; None if all are known.

    This restores the case mix if outcomes are missing at random given the columns.
    """
    if known.all():
        return None
    features = encode(values)
    model = make_pipeline(StandardScaler(), LogisticRegression(C=0.1, max_iter=1000))
    chance = model.fit(features, known).predict_proba(features[known])[:, 1]
    weights: Floats = 1 / np.maximum(chance, _LEAST_CHANCE_KNOWN)
    weights /= weights.mean()
    return weights


def leak_notices(
    values: pd.DataFrame, outcome: Floats, received: Ints, resources: tuple[str, ...]
) -> list[Notice]:
    """A warning for each column that all but determines the outcome, or who got some resource."""
    targets = {"the outcome": outcome}
    targets |= {f"who got {name}": (received == r) * 1.0 for r, name in enumerate(resources)}
    notices = []
    for name, column in values.items():
        cells = _cells(column)
        given_away = [what for what, y in targets.items() if _explained(y, cells) > _LEAK_R_SQUARED]
        if given_away:
            message = (
                f"Column {name!r} all but gives away {' and '.join(given_away)}. If it was set "
                "after the placement, leave it out: it hides the effects. If it decided the "
                "placement, the records cannot compare people on either side of it."
            )
            notices.append(Notice("leaky-column", message))
    return notices


def _cells(column: pd.Series) -> Ints:
    if not isinstance(column.dtype, pd.CategoricalDtype) and column.nunique() > _BINS:
        column = np.ceil(column.rank(pct=True) * _BINS)
    return np.asarray(pd.factorize(column, use_na_sentinel=False)[0], dtype=np.int64)


def _explained(target: Floats, cells: Ints) -> float:
    """The adjusted R² of the cells' means."""
    counts = np.bincount(cells)
    if len(target) <= len(counts) or not target.var():
        return 0.0
    residuals = target - (np.bincount(cells, target) / counts)[cells]
    return float(1 - residuals @ residuals / (len(target) - len(counts)) / target.var(ddof=1))


def weekly_dispersion(dates: pd.Series | None) -> tuple[float, list[Notice]]:
    """Return the variance of weekly arrivals over their mean, and a warning if it is high.

    The ratio is 1 for a steady Poisson stream, and NaN with under 12 weeks of dates.
    """
    if dates is None or dates.isna().all():
        return np.nan, []
    day = (dates.dropna() - dates.min()).dt.days.to_numpy()
    counts = np.bincount(day // 7)[: (day.max() + 1) // 7]
    if len(counts) < _LEAST_WEEKS:
        return np.nan, []
    dispersion = float(counts.var(ddof=1) / counts.mean())
    if (
        dispersion < _HIGH_DISPERSION
        or chdtrc(len(counts) - 1, dispersion * (len(counts) - 1)) > 0.01
    ):
        return dispersion, []
    message = (
        f"Weekly arrivals vary {dispersion:.1f} times as much as a steady random stream's would, "
        "through bursts, seasons or a trend. Real waits will be longer than the formulas say. "
        "To see by how much, simulate the scenario with a [replay] of these dates."
    )
    return dispersion, [Notice("not-poisson", message)]
