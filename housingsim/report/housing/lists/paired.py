"""Plans' changes from today, for the pages that rank plans by their averages.

The average is shown even where its range takes in 0. Otherwise a cut that is small beside the luck
of one future would read as harmless.
"""

from collections.abc import Mapping

from housingsim.report.housing.lists.forecasting import cells
from housingsim.report.page import Figure
from housingsim.report.plots import Point, dot_plot
from housingsim.twin.results import Range

DAYS_AXIS = "Change in total days waited (thousands)"


def change_cell(changes: Mapping[str, Range], name: str) -> str:
    """One figure's average change, with its range."""
    change, form = changes[name], cells.form_of(name)
    return cells.change(change, form).replace(
        cells.NO_CLEAR_CHANGE, form(round(change.estimate, 0), signed=True)
    )


def days_waited_in_words(change: Range) -> str:
    """A sentence on a change in the total days waited."""
    if way := cells.direction(change):
        size = Range(way * change.estimate, *sorted((way * change.low, way * change.high)))
        verb = "rise" if way > 0 else "fall"
        return f"Total days waited {verb} by {cells.level(size, cells.rounded)}."
    if change.low == change.high:
        return "Total days waited do not change."
    mean, low, high = (cells.rounded(each, signed=True) for each in vars(change).values())
    return (
        f"Total days waited change by {mean} on average, though one future could go either way "
        f"({low} to {high})."
    )


def days_waited_plot(changes: Mapping[str, Range]) -> Figure:
    """Changes in the total days waited, by their labels."""
    points = {
        label: Point(each.estimate / 1000, (each.low / 1000, each.high / 1000))
        for label, each in changes.items()
    }
    caption = "The change in total days waited, with likely ranges."
    return dot_plot(caption, {"each option": points}, DAYS_AXIS, reference=0)


def brackets(runs: int, with_drift: bool) -> str:
    """A sentence on what a table's ranges allow for."""
    causes = ", by drift in the rates and by the error of the fit" if with_drift else " alone"
    return f"Brackets hold 95% of {runs:,} simulated futures, which differ by chance{causes}."
