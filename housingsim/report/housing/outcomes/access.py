"""Who gains and who loses access under the designed rule, by score band and by group."""

import math
from collections.abc import Iterator

from housingsim.optimize.result import Access, PlacedYearly
from housingsim.report import words
from housingsim.report.housing.forecasting import cells
from housingsim.report.page import Rows, Table
from housingsim.report.serialise import fields_of

_SCORE = "score band"


def access_in_words(access: Access) -> str:
    """The clear changes in placements a year."""

    def moved(sign: int) -> str:
        return "; ".join(
            f"{breakdown} “{name}” ({words.whole(each.change.estimate, signed=True)})"
            for breakdown, name, each in _parts(access)
            if cells.direction(each.change) == sign
        )

    shifts = [
        f"It would place {word} people a year in: {who}."
        for word, who in (("more", moved(1)), ("fewer", moved(-1)))
        if who
    ]
    return " ".join(shifts) or "It would not clearly change how many are placed from any group."


def access_table(access: Access) -> Table:
    """A row for each score band and each group."""
    return Table(
        "Who gains and who loses access: people placed a year, in the forecast's futures. Brackets "
        "hold 95% of futures.",
        ["Who", "Today's practice", "Designed rule", "Change"],
        [
            [
                f"{breakdown}: {name}",
                *map(cells.level, (each.today, each.designed)),
                cells.change(each.change),
            ]
            for breakdown, name, each in _parts(access)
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
