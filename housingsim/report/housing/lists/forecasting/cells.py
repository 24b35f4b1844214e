"""A forecast's figures as the cells of tables, and the one test of whether something changed."""

import math
from collections.abc import Callable, Iterable, Sequence

from housingsim.episodes.measures import MEASURES, Figures
from housingsim.report import words
from housingsim.report.housing.lists.forecasting.labels import SHOWN, headings
from housingsim.report.page import Table
from housingsim.twin.results import Range

HIDDEN = "hidden"
NO_CLEAR_CHANGE = "no clear change"
_FEWEST_FOR_A_SHARE = 20


def direction(difference: Range) -> int:
    """1 for a rise and -1 for a fall. It is 0 unless the whole range lies to one side of zero."""
    return int(difference.low > 0) - int(difference.high < 0)


def rounded(value: float, *, signed: bool = False) -> str:
    """Format a large amount to three significant figures, as in 41,200 or 1.25M."""
    value = float(f"{value:.3g}") if abs(value) >= 1000 else value
    for size, suffix in ((1e9, "B"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:{'+' * signed},g}{suffix}".replace("-", "−")
    return words.whole(value, signed=signed)


def dollars(amount: float) -> str:
    """Format the size of an amount of money, without its sign."""
    return f"${rounded(abs(amount))}"


def form_of(name: str) -> Callable[..., str]:
    """The function that formats a measure. Totals of days are too large to give in full."""
    return rounded if MEASURES[name].unit == "person-days" else words.whole


def level(figure: Range, form: Callable[..., str] = words.whole) -> str:
    """A forecast figure with its range, unless that is too narrow to show."""
    estimate, low, high = map(form, (figure.estimate, figure.low, figure.high))
    if estimate == low == high or not math.isfinite(figure.estimate + figure.low + figure.high):
        return estimate
    return f"{estimate} ({low}–{high})"


def change(difference: Range, form: Callable[..., str] = words.whole) -> str:
    """A difference from today's practice with its range, or that there is no clear one."""
    if not math.isfinite(difference.estimate + difference.low + difference.high):
        return words.UNKNOWN
    if difference.estimate == difference.low == difference.high == 0:
        return "no change"
    estimate, low, high = (
        form(value, signed=True) for value in (difference.estimate, difference.low, difference.high)
    )
    if direction(difference) and estimate == low == high:
        return estimate
    return f"{estimate if direction(difference) else NO_CLEAR_CHANGE} ({low} to {high})"


def share_placed(placed: float, left: float) -> str:
    """The share of those who came off the list who were placed, if they are enough."""
    total = placed + left
    return f"{placed / total:.0%}" if total >= _FEWEST_FOR_A_SHARE else words.UNKNOWN


def levels(figures: Figures[Range], names: Iterable[str] = SHOWN) -> list[str]:
    """A cell for each of some forecast figures."""
    return [level(getattr(figures, name), form_of(name)) for name in names]


def changes(differences: Figures[Range], names: Iterable[str] = SHOWN) -> list[str]:
    """A cell for each of some differences from today's practice."""
    return [change(getattr(differences, name), form_of(name)) for name in names]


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
        return form_of(name)(value)

    return [cell(name) for name in names]


def levels_table(
    caption: str,
    rows: Iterable[tuple[str, Figures[Range]]],
    names: Sequence[str] = SHOWN,
    of: str = "Rule",
) -> Table:
    """Some figures with their ranges, in a row for each rule or plan."""
    cells = [[label, *levels(figures, names)] for label, figures in rows]
    return Table(caption, [of, *headings(names)], cells, stacked=True)


def changes_table(
    caption: str,
    rows: Iterable[tuple[str, Figures[Range]]],
    names: Sequence[str] = SHOWN,
    of: str = "Rule",
) -> Table:
    """Some figures' differences from today's practice, in a row for each rule or plan."""
    cells = [[label, *changes(differences, names)] for label, differences in rows]
    return Table(caption, [of, *headings(names)], cells, stacked=True)
