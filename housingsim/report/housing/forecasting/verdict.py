"""The opening of a forecast's report: where the list stands, and what would change it."""

import math

from housingsim.report import words
from housingsim.report.housing.forecasting import labels
from housingsim.report.housing.forecasting.cells import direction
from housingsim.report.housing.forecasting.groups import who_gains
from housingsim.twin.results import TODAY, Figures, Forecast, Range

# Each figure's wording for a rise and for a fall.
_CHANGES = {
    "placed": ("places {people} more", "places {people} fewer"),
    "mean_wait": ("lengthens the average wait by {days}", "shortens the average wait by {days}"),
    "waiting": ("ends with {number} more on the list", "ends with {number} fewer on the list"),
}
_OTHER_CHANGES = {
    "left": ("has {people} more leave unplaced", "has {people} fewer leave unplaced"),
    "median_wait_of_placed": (
        "lengthens the median wait by {days}",
        "shortens the median wait by {days}",
    ),
}
# A gain in placements below this share of today's is called nobody, unless it is a clear one.
_NEGLIGIBLE = 0.005


def headline(forecast: Forecast) -> str:
    """Where things stand, unless the reader must first know that the model failed its test."""
    if forecast.backtest.holds is None:
        return f"The forecast could not be tested against the past. {_standing(forecast)}"
    return _standing(forecast) if forecast.backtest.holds else forecast.backtest.summary


def answer(forecast: Forecast) -> list[str]:
    """The paragraphs under the headline: the outlook, other rules, added units, equity, trust."""
    backtest = forecast.backtest
    first = {None: backtest.summary, False: _standing(forecast), True: ""}[backtest.holds]
    paragraphs = [
        first,
        _outlook(forecast),
        _other_rules(forecast),
        added_units_effect(forecast),
        _equity(forecast),
        _trust(forecast),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def added_units_effect(forecast: Forecast) -> str:
    """What the added units do under today's practice."""
    if TODAY not in forecast.added:
        return ""
    subject = f"Over {labels.horizon(forecast)}, adding {labels.added_units(forecast)}"
    differences = forecast.added[TODAY].versus_today
    return f"{subject} {_effect(differences)}.{_nobody_more(forecast, differences)}"


def _standing(forecast: Forecast) -> str:
    seen = forecast.observed
    wait = f" after waiting {_days(seen.mean_wait)} on average" * math.isfinite(seen.mean_wait)
    return (
        f"In {labels.observed_span(forecast)}, {_were(seen.placed)} placed{wait}, and "
        f"{_real_people(seen.left)} left the list unplaced. At its end, {_were(seen.waiting)} "
        "still waiting."
    )


def _outlook(forecast: Forecast) -> str:
    waiting = forecast.policies[TODAY].waiting
    if not math.isfinite(waiting.estimate):
        return ""
    return (
        f"If today's practice goes on for {labels.horizon(forecast)}, the list will end at about "
        f"{_people(waiting.estimate)}, though anything from {words.whole(waiting.low)} to "
        f"{words.whole(waiting.high)} is plausible."
    )


def _other_rules(forecast: Forecast) -> str:
    rules = [(label, each.versus_today) for label, each in labels.other_rules(forecast)]
    if not any(_clauses(differences) for _, differences in rules):
        return "No other rule tried differs clearly from today's practice." * bool(rules)
    sentences = [
        f"“{label}” {_effect(differences)}.{_nobody_more(forecast, differences)}"
        for label, differences in rules
    ]
    if not any(direction(differences.placed) > 0 for _, differences in rules):
        sentences.insert(0, "No other rule tried clearly places more people than today's practice.")
    return " ".join(sentences)


def _effect(differences: Figures[Range]) -> str:
    """The clear changes, as the predicate of a sentence."""
    clauses = _clauses(differences)
    return words.listing(clauses) if clauses else "makes no clear difference"


def _clauses(differences: Figures[Range]) -> list[str]:
    """The main figures that clearly change or, if none does, the others that do."""

    def clear(wordings: dict[str, tuple[str, str]]) -> list[str]:
        found = []
        for name, (rise, fall) in wordings.items():
            difference = getattr(differences, name)
            if sign := direction(difference):
                size = abs(difference.estimate)
                wording = rise if sign > 0 else fall
                found.append(
                    wording.format(number=words.whole(size), people=_people(size), days=_days(size))
                )
        return found

    return clear(_CHANGES) or clear(_OTHER_CHANGES)


def _nobody_more(forecast: Forecast, differences: Figures[Range]) -> str:
    """A sentence for where a wait is said to fall, but placements do not clearly rise."""
    shorter = any(clause.startswith("shortens") for clause in _clauses(differences))
    if not shorter or direction(differences.placed) > 0:
        return ""
    if differences.placed.estimate <= _NEGLIGIBLE * forecast.policies[TODAY].placed.estimate:
        return " That shorter wait houses nobody more."
    return " It is not clear that this shorter wait houses anyone more."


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
    if forecast.backtest.holds:
        return f"{forecast.backtest.summary} {caution}"
    if forecast.backtest.holds is None:
        return caution
    return f"{caution} As the model missed last year, treat both as a rough guide."


def _people(number: float) -> str:
    text = words.whole(number)
    return f"{text} {'person' if text == '1' else 'people'}"


def _days(number: float) -> str:
    text = words.whole(number)
    return f"{text} day{'s' * (text != '1')}"


def _real_people(count: float) -> str:
    if math.isnan(count):
        return "a number of people that is hidden for privacy"
    return _people(count) if count else "nobody"


def _were(count: float) -> str:
    return f"{_real_people(count)} {'was' if count in (0, 1) else 'were'}"
