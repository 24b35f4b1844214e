"""A forecast's figures as the cells of tables, and the one test of whether something changed."""

import math
from collections.abc import Iterable

from housingsim.episodes.measures import MEASURES, Figures
from housingsim.report import words
from housingsim.report.housing.lists.forecasting.labels import HEADINGS, SHOWN
from housingsim.report.page import Table
from housingsim.twin.results import Range

HIDDEN = "hidden"
NO_CLEAR_CHANGE = "no clear change"
_FEWEST_FOR_A_SHARE = 20


def direction(difference: Range) -> int:
    """1 for a rise and -1 for a fall. It is 0 unless the whole range lies to one side of zero."""
    return int(difference.low > 0) - int(difference.high < 0)


def level(figure: Range) -> str:
    """A forecast figure with its range."""
    estimate = words.whole(figure.estimate)
    if not math.isfinite(figure.estimate + figure.low + figure.high):
        return estimate
    return f"{estimate} ({words.whole(figure.low)}–{words.whole(figure.high)})"


def change(difference: Range) -> str:
    """A difference from today's practice with its range, or that there is no clear one."""
    if not math.isfinite(difference.estimate + difference.low + difference.high):
        return words.UNKNOWN
    if difference.estimate == difference.low == difference.high == 0:
        return "no change"
    estimate, low, high = (
        words.whole(value, signed=True)
        for value in (difference.estimate, difference.low, difference.high)
    )
    return f"{estimate if direction(difference) else NO_CLEAR_CHANGE} ({low} to {high})"


def share_placed(placed: float, left: float) -> str:
    """The share of those who came off the list who were placed, if they are enough."""
    total = placed + left
    return f"{placed / total:.0%}" if total >= _FEWEST_FOR_A_SHARE else words.UNKNOWN


def levels(figures: Figures[Range], names: Iterable[str] = SHOWN) -> list[str]:
    """A cell for each of some forecast figures."""
    return [level(getattr(figures, name)) for name in names]


def observed(figures: Figures[float], names: Iterable[str] = SHOWN) -> list[str]:
    """Format some real figures as table cells.

    A real count is never unknown, so a NaN count is shown as hidden, and so is a wait whose count
    is hidden.
    """

    def cell(name: str) -> str:
        value = getattr(figures, name)
        is_count = MEASURES[name].unit != "days"
        if math.isnan(value) and (is_count or math.isnan(figures.placed)):
            return HIDDEN
        return words.whole(value)

    return [cell(name) for name in names]


def levels_table(caption: str, rows: Iterable[tuple[str, Figures[Range]]]) -> Table:
    """Every figure with its range, in a row for each rule."""
    cells = [[label, *levels(figures)] for label, figures in rows]
    return Table(caption, ["Rule", *HEADINGS], cells, stacked=True)


def changes_table(caption: str, rows: Iterable[tuple[str, Figures[Range]]]) -> Table:
    """Every figure's difference from today's practice, in a row for each rule."""
    cells = [
        [label, *(change(getattr(differences, name)) for name in SHOWN)]
        for label, differences in rows
    ]
    return Table(caption, ["Rule", *HEADINGS], cells, stacked=True)
