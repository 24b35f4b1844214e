"""What another rule or added units would change, in words."""

from collections.abc import Iterable

from housingsim.episodes.measures import Figures
from housingsim.report import words
from housingsim.report.housing.lists.forecasting import labels
from housingsim.report.housing.lists.forecasting.cells import direction
from housingsim.twin.results import TODAY, Forecast, Range

NO_DIFFERENCE = "would not clearly change how many are placed or waiting, or for how long."
# Each figure's wording for a rise and for a fall.
_WORDINGS = {
    "placed": ("place {number} more {people}", "place {number} fewer {people}"),
    "left": (
        "see {number} more leave without a placement",
        "see {number} fewer leave without a placement",
    ),
    "waiting": ("end with {number} more on the list", "end with {number} fewer on the list"),
    "mean_wait": ("lengthen the average wait by {days}", "shorten the average wait by {days}"),
    "median_wait_of_placed": (
        "lengthen the median wait by {days}",
        "shorten the median wait by {days}",
    ),
}
# A gain in placements below this share of today's is called nobody, unless it is a clear one.
_NEGLIGIBLE = 0.005
# A change is told without its range only if the range is narrower than this share of it.
_NARROW = 0.5


def change_in_words(forecast: labels.AnyForecast, differences: Figures[Range]) -> str:
    """The clear differences from today's practice, as the end of a sentence: "would place...".

    If waits shorten with no clear rise in placements, it says so.
    """
    # A list also shrinks when more people leave, so its size is the last thing to tell.
    told = _changed(differences, ("placed", _wait_to_report(differences)))
    told = told or _changed(differences, ("left", "waiting"))
    if not told:
        return NO_DIFFERENCE
    effect = "would " + words.listing(_clause(name, getattr(differences, name)) for name in told)
    if not is_shorter_only(differences):
        return f"{effect}."
    if differences.placed.estimate <= _NEGLIGIBLE * forecast.policies[TODAY].placed.estimate:
        return f"{effect}, but that shorter wait houses nobody more."
    return f"{effect}, but it is not clear that this houses anyone more."


def is_shorter_only(differences: Figures[Range]) -> bool:
    """Whether the wait is clearly shorter, with no clear rise in placements."""
    wait = getattr(differences, _wait_to_report(differences))
    return direction(wait) < 0 and direction(differences.placed) <= 0


def other_rules_in_words(forecast: Forecast) -> list[str]:
    """A sentence on each rule but today's practice, or one for all if none clearly differs."""
    rules = [(label, each.versus_today) for label, each in labels.other_rules(forecast)]
    if not any(_changed(differences, _WORDINGS) for _, differences in rules):
        return [
            "No other rule tried differs clearly from today's practice. With few people, even a "
            "large difference can be unclear."
        ]
    return [f"“{label}” {change_in_words(forecast, differences)}" for label, differences in rules]


def likely(figure: Range) -> str:
    """A figure's range in brackets."""
    return f"(likely {words.whole(figure.low)} to {words.whole(figure.high)})"


def people(number: float) -> str:
    """A number of people, such as "1 person" or "1,200 people"."""
    text = words.whole(number)
    return f"{text} {'person' if text == '1' else 'people'}"


def days(number: float) -> str:
    """A number of days, such as "1 day" or "84 days"."""
    text = words.whole(number)
    return f"{text} day{'s' * (text != '1')}"


def _wait_to_report(differences: Figures[Range]) -> str:
    """The average wait if that clearly changes, and otherwise the median."""
    return "mean_wait" if direction(differences.mean_wait) else "median_wait_of_placed"


def _changed(differences: Figures[Range], names: Iterable[str]) -> list[str]:
    return [name for name in names if direction(getattr(differences, name))]


def _clause(name: str, difference: Range) -> str:
    rise, fall = _WORDINGS[name]
    size = abs(difference.estimate)
    number, noun = people(size).split()
    wording = rise if direction(difference) > 0 else fall
    clause = wording.format(number=number, people=noun, days=days(size))
    least, most = sorted((abs(difference.low), abs(difference.high)))
    is_narrow = most - least < _NARROW * size
    return clause if is_narrow else f"{clause} {likely(Range(size, least, most))}"
