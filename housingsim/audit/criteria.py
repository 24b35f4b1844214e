"""Criteria of fairness, each measured as a gap between two sides.

For a statistical criterion the sides are two groups of people. For a causal one they are the same
people in two imputed worlds: as members of another group, and of the baseline group.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats
from housingsim.findings import Estimate

_BINS = 4
_MOST_STRATA = 8


class Side(NamedTuple):
    """How much each row counts on one side, and its decision there."""

    weights: Floats
    decision: Floats


class Predictions(NamedTuple):
    """Who is predicted yes and who no, and the bands of a score. Some rows may be in none."""

    yes: Bools
    no: Bools
    bands: dict[str, Bools]


def predictions_of(score: Floats, threshold: float | None) -> Predictions:
    """A prediction column, read as yes or no and in bands."""
    if threshold is None:
        threshold = (
            0.5 if np.nanmin(score) >= 0 and np.nanmax(score) <= 1 else float(np.nanmedian(score))
        )
    return Predictions(
        score >= threshold, score < threshold, dict(strata_of(pd.Series(score, name="score")))
    )


def strata_of(column: pd.Series) -> Iterator[tuple[str, Bools]]:
    """Yield a label and a row mask for each common value of a column, or for each quartile."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.nunique() <= _BINS:
        for value in sorted(column.value_counts().index[:_MOST_STRATA]):
            label = value if isinstance(value, str) else f"{value:g}"
            yield f"{column.name} is {label}", (column == value).to_numpy()
    else:
        for _, part in column.groupby(pd.qcut(column, _BINS, duplicates="drop"), observed=True):
            yield (
                f"{column.name} {part.min():.3g} to {part.max():.3g}",
                column.index.isin(part.index),
            )


def gaps(other: Side, baseline: Side, predictions: Predictions | None) -> dict[str, float]:
    """Each criterion's figure on one side less that on the other. Bands have keys of their own."""
    ours, theirs = _figures(other, predictions), _figures(baseline, predictions)
    return {name: ours[name] - theirs[name] for name in ours}


def _figures(side: Side, predictions: Predictions | None) -> dict[str, float]:
    def mean(values: Floats | Bools, weights: Floats) -> float:
        return float(weights @ values / weights.sum()) if weights.any() else np.nan

    weights, decision = side
    figures = {"parity": mean(decision, weights)}
    if predictions:
        yes, known = predictions.yes, weights * (predictions.yes | predictions.no)
        figures["true_positive_rate"] = mean(yes, known * decision)
        figures["false_positive_rate"] = mean(yes, known * (1 - decision))
        figures["positive_predictive_value"] = mean(decision, weights * yes)
        figures |= {
            band: mean(decision, weights * rows) for band, rows in predictions.bands.items()
        }
    return figures


def pooled(draws: Sequence[dict[str, float]]) -> dict[str, Estimate]:
    """Combine the imputations into one estimate of each gap.

    They differ in model coefficients, imputed values and row weights, so their spread reflects all
    three sources of error.
    """
    table = pd.DataFrame(draws)
    errors = table.std() * np.sqrt(1 + 1 / len(table))
    return {name: Estimate(float(table[name].mean()), float(errors[name])) for name in table}


def difference_in_means(values: Floats, other: Bools, baseline: Bools) -> Estimate:
    """The raw gap between two sets of rows."""
    sides = values[other], values[baseline]
    variance = sum(side.var(ddof=1) / len(side) for side in sides)
    return Estimate(float(sides[0].mean() - sides[1].mean()), float(np.sqrt(variance)))
