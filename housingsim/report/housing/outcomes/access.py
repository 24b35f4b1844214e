"""Who gains and who loses access under the designed rule, by score band and by group."""

import math
from collections.abc import Iterator

from housingsim.optimize.result import Access, PlacedYearly
from housingsim.report.housing.forecasting import cells
from housingsim.report.page import Rows, Table
from housingsim.report.serialise import fields_of

_SCORE = "score band"


def score_bands_table(access: Access) -> Table:
    """A row for each score band. Groups have a section of their own."""
    return Table(
        "Who gains and who loses access, by score: people placed a year. Brackets hold 95% of "
        "futures. For race and other groups, see “By group”.",
        ["Score", "Today's practice", "Designed rule", "Change"],
        [
            [name, *map(cells.level, (each.today, each.designed)), cells.change(each.change)]
            for name, each in access.score_bands.items()
            if math.isfinite(each.change.estimate)
        ],
        stacked=True,
    )


def access_rows(access: Access) -> Rows:
    """The table `access`, with one figure in each row."""
    return [
        {"breakdown": breakdown, "group": name, "figure": figure, "unit": "people placed a year"}
        | fields_of(value)
        for breakdown, name, each in _parts(access)
        for figure, value in fields_of(each).items()
    ]


def _parts(access: Access) -> Iterator[tuple[str, str, PlacedYearly]]:
    for breakdown, parts in ((_SCORE, access.score_bands), *access.groups.items()):
        for name, each in parts.items():
            if math.isfinite(each.change.estimate):
                yield breakdown, name, each
