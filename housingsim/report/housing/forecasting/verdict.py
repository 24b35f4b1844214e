"""The opening of a forecast's report: where the list stands, and what would change it."""

import math
from collections.abc import Iterable

from housingsim.report import words
from housingsim.report.housing.forecasting import labels
from housingsim.report.housing.forecasting.cells import direction
from housingsim.report.housing.forecasting.groups import who_gains
from housingsim.twin.results import TODAY, Figures, Forecast, Range

# Each figure's wording for a rise and for a fall.
_WORDINGS = {
    "placed": ("places {number} more {people}", "places {number} fewer {people}"),
    "left": ("has {number} more leave unplaced", "has {number} fewer leave unplaced"),
    "waiting": ("ends with {number} more on the list", "ends with {number} fewer on the list"),
    "mean_wait": ("lengthens the average wait by {days}", "shortens the average wait by {days}"),
    "median_wait_of_placed": (
        "lengthens the median wait by {days}",
        "shortens the median wait by {days}",
    ),
}
# A gain in placements below this share of today's is called nobody, unless it is a clear one.
_NEGLIGIBLE = 0.005
# A change is told without its range only if the range is narrower than this share of it.
_NARROW = 0.5
_TWIN = "The forecast comes from a “twin”, a simulated copy of this list."


def headline(forecast: Forecast) -> str:
    """Say where the list stands, unless the twin is untested or failed, which is said first."""
    if forecast.backtest.holds is None:
        return f"The forecast could not be tested against the past. {_standing(forecast)}"
    return _standing(forecast) if forecast.backtest.holds else forecast.backtest.summary


def answer(forecast: Forecast) -> list[str]:
    """The paragraphs under the headline: the outlook, other rules, added units, equity, trust."""
    backtest = forecast.backtest
    first = {
        None: [f"{_TWIN} {backtest.summary}"],
        False: [f"{_TWIN} As it missed, treat what follows as a rough guide.", _standing(forecast)],
        True: [],
    }[backtest.holds]
    paragraphs = [
        *first,
        _outlook(forecast),
        _other_rules(forecast),
        _added_units(forecast),
        _equity(forecast),
        _trust(forecast),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def _standing(forecast: Forecast) -> str:
    """The real figures. A count that is hidden for privacy is left out, and that is said."""
    seen = forecast.observed
    wait = ""
    if math.isfinite(seen.mean_wait):
        average = f"{_days(seen.mean_wait)} on average"
        some_unknown = any(notice.code == "wait-unknown" for notice in forecast.warnings)
        wait = f" after waiting {average}" + " (where the wait is known)" * some_unknown
    counts = (
        (seen.placed, f"{_were(seen.placed)} placed{wait}"),
        (seen.left, f"{_real_people(seen.left)} left the list unplaced"),
        (seen.waiting, f"{_were(seen.waiting)} still waiting at the end"),
    )
    shown = [clause for count, clause in counts if math.isfinite(count)]
    if not shown:
        return f"The counts for {labels.observed_span(forecast)} are too small to show."
    hidden = " Smaller counts are hidden for privacy." * (len(shown) < len(counts))
    return f"In {labels.observed_span(forecast)}, {words.listing(shown)}.{hidden}"


def _outlook(forecast: Forecast) -> str:
    today = forecast.policies[TODAY]
    wait, waiting = today.mean_wait, today.waiting
    if not math.isfinite(waiting.estimate):
        return ""
    waits = f"those placed will wait about {_days(wait.estimate)} on average {_likely(wait)}, and "
    return (
        f"If today's practice goes on for {labels.horizon(forecast)}, "
        f"{waits * math.isfinite(wait.estimate)}the list will end at about "
        f"{_people(waiting.estimate)} {_likely(waiting)}."
    )


def _likely(figure: Range) -> str:
    return f"(likely {words.whole(figure.low)} to {words.whole(figure.high)})"


def _other_rules(forecast: Forecast) -> str:
    rules = [(label, each.versus_today) for label, each in labels.other_rules(forecast)]
    if not any(_changed(differences, _WORDINGS) for _, differences in rules):
        return bool(rules) * (
            "No other rule tried differs clearly from today's practice. With few people, even a "
            "large difference can be unclear."
        )
    sentences = []
    if not any(direction(differences.placed) > 0 for _, differences in rules):
        sentences.append("No other rule tried clearly places more people.")
    for label, differences in rules:
        # A list also shrinks when more people give up, so its size is the last thing to tell.
        told = _changed(differences, ("placed", _wait_to_report(differences)))
        told = told or _changed(differences, ("left", "waiting"))
        sentences.append(f"“{label}” {_effect(forecast, differences, told)}")
    return " ".join(sentences)


def _added_units(forecast: Forecast) -> str:
    if TODAY not in forecast.added:
        return ""
    differences = forecast.added[TODAY].versus_today
    told = _changed(differences, ("placed", "left", "waiting", _wait_to_report(differences)))
    wait = _wait_to_report(differences)
    waits_hold = bool(told) and wait not in told and math.isfinite(differences.mean_wait.estimate)
    return (
        f"Over {labels.horizon(forecast)}, adding {labels.added_units(forecast)} "
        f"{_effect(forecast, differences, told)}"
        f"{' It makes no clear difference to waits.' * waits_hold}"
    )


def _wait_to_report(differences: Figures[Range]) -> str:
    """The average wait if that clearly changes, and otherwise the median."""
    return "mean_wait" if direction(differences.mean_wait) else "median_wait_of_placed"


def _changed(differences: Figures[Range], names: Iterable[str]) -> list[str]:
    return [name for name in names if direction(getattr(differences, name))]


def _effect(forecast: Forecast, differences: Figures[Range], told: list[str]) -> str:
    """Finish a sentence with the changes in the figures named in `told`.

    If waits shorten with no clear rise in placements, the sentence says so.
    """
    if not told:
        return "makes no clear difference."
    effect = words.listing(_clause(name, getattr(differences, name)) for name in told)
    is_shorter = direction(getattr(differences, _wait_to_report(differences))) < 0
    if not is_shorter or direction(differences.placed) > 0:
        return f"{effect}."
    if differences.placed.estimate <= _NEGLIGIBLE * forecast.policies[TODAY].placed.estimate:
        return f"{effect}, but that shorter wait houses nobody more."
    return f"{effect}, but it is not clear that this houses anyone more."


def _clause(name: str, difference: Range) -> str:
    rise, fall = _WORDINGS[name]
    size = abs(difference.estimate)
    number, people = _people(size).split()
    wording = rise if direction(difference) > 0 else fall
    clause = wording.format(number=number, people=people, days=_days(size))
    least, most = sorted((abs(difference.low), abs(difference.high)))
    is_narrow = most - least < _NARROW * size
    return clause if is_narrow else f"{clause} {_likely(Range(size, least, most))}"


def _equity(forecast: Forecast) -> str:
    """Who is passed over today, and who gains under each rule, by the first attribute."""
    first = list(forecast.observed.groups)[:1]
    sentences = [forecast.practice.summary, *(who_gains(forecast, name) for name in first)]
    return " ".join(sentence for sentence in sentences if sentence)


def _trust(forecast: Forecast) -> str:
    caution = (
        "The level of a forecast is much less certain than the difference between two rules, "
        "which are tried on the same arrivals and units."
    )
    return f"{_TWIN} {forecast.backtest.summary} {caution}" if forecast.backtest.holds else caution


def _people(number: float) -> str:
    text = words.whole(number)
    return f"{text} {'person' if text == '1' else 'people'}"


def _days(number: float) -> str:
    text = words.whole(number)
    return f"{text} day{'s' * (text != '1')}"


def _real_people(count: float) -> str:
    return _people(count) if count else "nobody"


def _were(count: float) -> str:
    return f"{_real_people(count)} {'was' if count in (0, 1) else 'were'}"
