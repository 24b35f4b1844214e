"""Criteria of fairness, each measured as a gap between two sides.

For a statistical criterion the sides are two groups of people. For a causal one they are the same
people in two imputed worlds: as members of another group, and of the baseline group.
"""

from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats
from housingsim.findings import Estimate
from housingsim.records.gate import Gate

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


def predictions_of(score: Floats, threshold: float | None, gate: Gate) -> Predictions:
    """A prediction column, read as yes or no and in bands."""
    if threshold is None:
        threshold = (
            0.5 if np.nanmin(score) >= 0 and np.nanmax(score) <= 1 else float(np.nanmedian(score))
        )
    bands = dict(strata_of(pd.Series(score, name="score"), gate))
    return Predictions(score >= threshold, score < threshold, bands)


def strata_of(column: pd.Series, gate: Gate) -> Iterator[tuple[str, Bools]]:
    """Yield a label and a row mask for each common value of a column, or for each quartile.

    No two labels are alike, and none gives a value that too few people have.
    """
    common = gate.common(column)
    if isinstance(column.dtype, pd.CategoricalDtype) or column.nunique() <= _BINS:
        for value in sorted(column[column.isin(common)].value_counts().index[:_MOST_STRATA]):
            if value in common:
                label = value if isinstance(value, str) else f"{value:.15g}"
                yield f"{column.name} is {label}", (column == value).to_numpy()
        return
    cuts = gate.cuts(column.quantile(np.arange(1, _BINS) / _BINS, interpolation="lower"), column)
    bounds = pairwise([-np.inf, *cuts[cuts > column.min()], np.inf])
    parts = {ends: column[column.between(*ends, inclusive="right")] for ends in bounds}
    parts = {
        ends: part for ends, part in parts.items() if gate.admits(column.isin(part).to_numpy())
    }
    for digits in count(3):
        labels = [_range_label(part, ends, common, digits) for ends, part in parts.items()]
        if len(set(labels)) == len(labels):
            break
    for label, part in zip(labels, parts.values(), strict=True):
        yield f"{column.name} {label}", column.isin(part).to_numpy()


def _range_label(part: pd.Series, cuts: tuple[float, float], common: pd.Index, digits: int) -> str:
    """A stratum's least and greatest values if those are `common`, and else its `cuts`."""

    def text(value: float) -> str:
        if value % 1 == 0:
            return f"{value:.0f}"
        kept = max(digits, len(f"{abs(value):.0f}"))
        return np.format_float_positional(value, kept, fractional=False, trim="-")

    if part.min() in common and part.max() in common:
        return f"{text(part.min())} to {text(part.max())}"
    ends = zip(("over", "up to"), cuts, strict=True)
    return ", ".join(f"{word} {cut:.15g}" for word, cut in ends if np.isfinite(cut)) or "known"


def gaps(
    other: Side, baseline: Side, predictions: Predictions | None, gate: Gate
) -> dict[str, float]:
    """Each criterion's figure on one side less that on the other. Bands have keys of their own."""
    ours, theirs = _figures(other, predictions, gate), _figures(baseline, predictions, gate)
    return {name: ours[name] - theirs[name] for name in ours}


def _figures(side: Side, predictions: Predictions | None, gate: Gate) -> dict[str, float]:
    def mean(values: Floats | Bools, weights: Floats) -> float:
        is_shown = weights.any() and gate.admits(weights > 0)
        return float(weights @ values / weights.sum()) if is_shown else np.nan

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
