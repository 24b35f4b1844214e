"""The figures of a simulated list as the cells of a table, for `capacity` and `stress`."""

import math
from typing import Any

from housingsim.evaluation.flows import ListFigures
from housingsim.report import words
from housingsim.report.serialise import fields_of

HEADINGS = {
    "placed_per_year": "Placed a year",
    "left_per_year": "Left without a placement, a year",
    "waiting": "Waiting at the end",
    "mean_wait": "Average wait (days)",
}


def rounded(value: float, interval: tuple[float, float], *, signed: bool = False) -> str:
    """People or days to the nearest one, followed by the interval where that has any width."""

    def whole(number: float) -> str:
        return words.whole(round(number, 0), signed=signed)

    low, high = map(whole, interval)
    known = math.isfinite(interval[1]) and low != high
    return f"{whole(value)} ({low} to {high})" if known else whole(value)


def cell(figures: ListFigures, name: str, *, signed: bool = False) -> str:
    """One figure with its interval."""
    return rounded(getattr(figures, name), getattr(figures, f"{name}_ci"), signed=signed)


def cells(figures: ListFigures, *, signed: bool = False) -> list[str]:
    """A cell for each of `HEADINGS`."""
    return [cell(figures, name, signed=signed) for name in HEADINGS]


def columns(figures: ListFigures | None, prefix: str = "") -> dict[str, Any]:
    """The figures for a CSV file, with a column for each end of an interval."""
    row = {}
    for name, value in (fields_of(figures) if figures else {}).items():
        if name.endswith("_ci"):
            row[f"{prefix}{name}_low"], row[f"{prefix}{name}_high"] = value
        else:
            row[prefix + name] = value
    return row
