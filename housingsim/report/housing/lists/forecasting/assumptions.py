"""What a forecast takes for granted, which would mislead if left unsaid."""

from housingsim.report import words
from housingsim.report.housing.lists.forecasting.cells import HIDDEN
from housingsim.report.housing.lists.forecasting.labels import long_date
from housingsim.report.page import Bullets, Section, Table
from housingsim.twin.results import Forecast

_PARTS = {
    "returns": "Returns to the list",
    "stock": "A stock of units",
    "stays": "Lengths of stay",
    "referrals": "Referrals",
    "housed_alone": "Leavers who find a home",
    "eligibility": "Eligibility",
    "outside_the_list": "Housing outside the list",
}


def parts_section(forecast: Forecast) -> Section:
    """Which parts of the system the records could support, and what stands in for the others."""
    rows = [
        [_PARTS[name], "Yes" if part.used else "No", part.summary]
        for name, part in forecast.parts.items()
    ]
    caption = "Each part is used only where the records can support it."
    table = Table(caption, ["Part", "Used", "How"], rows, text_columns=3, stacked=True)
    return Section("What the twin follows", [table] if rows else [])


def assumptions_section(forecast: Forecast) -> Section:
    """What the twin was built from, what it assumes, and what it cannot say."""
    options = forecast.options
    items = [
        f"The twin, a simulated copy of the list, was built from {forecast.episodes:,} stays on "
        f"it, from {long_date(forecast.start)} to {long_date(forecast.end)}. Someone who "
        f"comes back is counted again. Each rule was tried on {options.runs:,} simulated "
        "futures, which start from the people really waiting.",
        "New people keep arriving at about their recent pace, with any season. The ranges "
        "allow for chance, for error in the twin's rates, and for as much drift as the records "
        "show. They do not allow for a new kind of event, such as a program closing.",
        "People leave as they have in the past, depending on who they are and how long they have "
        "waited.",
        "A new rule is followed to the letter from the first day. Neither it nor added units "
        "change who first comes forward, how they are scored or how long they are willing to wait.",
        "People differ in ways that no record shows. So what another order does to the size of "
        "the list is less sure than what more units do, and may lie outside its range.",
        "The forecast counts placements and waits. It does not say whether people stay housed, "
        "or who would gain most from a unit.",
    ]
    if options.least_shown > 1:
        items.append(
            f"“{HIDDEN.capitalize()}” marks a figure that could reveal fewer than "
            f"{options.least_shown} real people."
        )
    items.append(f"A dash ({words.UNKNOWN}) marks a figure for which there are too few people.")
    return Section("What the forecast assumes", [Bullets(items)], folded=True)
