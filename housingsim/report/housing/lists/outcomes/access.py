"""Who gains and who loses access under the designed rule, by score band."""

import math

from housingsim.optimize.result import Access
from housingsim.report.housing.lists.forecasting import cells
from housingsim.report.page import Table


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
