"""How long a plan on a saved twin runs."""

import datetime

from housingsim.errors import InputError
from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.capacity.options import FEWEST_DAYS
from housingsim.scenarios.model import Scenario
from housingsim.twin.calendar import Calendar
from housingsim.twin.options import MOST_YEARS, ForecastOptions

_ANY_START = datetime.date(2001, 1, 1)
"""The day on which the futures of a list with no date begin."""


def horizon(
    scenario: Scenario, years: float | None = None, by_date: datetime.date | None = None
) -> Calendar:
    """Until a date, or else for some years: whole months, so that costs are as in a forecast."""
    listed = scenario.list_date
    start = listed + datetime.timedelta(1) if listed else _ANY_START
    if by_date is None:
        return Calendar.of_years(start, years or ForecastOptions.years)
    if listed is None:
        raise InputError(
            "--by-date needs the date of today's list. Add list_date = YYYY-MM-DD at the top of "
            "the scenario, or give --years."
        )
    days = (by_date - listed).days
    if not FEWEST_DAYS <= days <= MOST_YEARS * DAYS_PER_YEAR:
        raise InputError(
            f"--by-date is {by_date}, and the list is that of {listed}. Give a date from "
            f"{FEWEST_DAYS} days to {MOST_YEARS} years after that."
        )
    return Calendar(start, float(days))
