"""How far a board can trust a forecast: the test on last year, and who is passed over today."""

from housingsim.report import words
from housingsim.report.housing.lists.brief.proposal import NAME_LENGTH
from housingsim.report.housing.lists.forecasting import changes
from housingsim.report.housing.lists.forecasting.backtest import is_checked
from housingsim.report.housing.lists.forecasting.labels import AnyForecast
from housingsim.twin.results import Backtest, Check, Forecast

NO_OUTCOMES = "These figures count placements, not whether people stay housed."
_WORDINGS = {
    "waiting": "{} waiting",
    "mean_wait": "an average wait of {}",
    "placed": "{} placed",
    "left": "{} leaving without a placement",
    "median_wait_of_placed": "a median wait of {}",
    "returned": "{} coming back",
    "housed_alone": "{} finding their own home",
}
_MOST_NAMED = 2


def warning(test: Backtest) -> str | None:
    """The headline of a forecast that missed last year, or could not be tested on it."""
    if test.holds is None:
        reason = "thin" if test.figures else "short"
        return f"The records are too {reason} to test this forecast, so treat it as rough."
    return None if test.holds else "This method missed last year, so treat its forecast as rough."


def last_year_in_words(forecast: AnyForecast) -> str:
    """What the method predicted for the records' last year beside what happened, misses first."""
    test = forecast.backtest
    if test.holds is None:
        return "It could not be checked. More years of records would allow that."
    checks = {name: test.figures[name] for name in _WORDINGS if is_checked(test.figures[name])}
    missed = {name: check for name, check in checks.items() if check.missed}
    told = [_prediction(name, check) for name, check in (missed or checks).items()][:_MOST_NAMED]
    if test.holds:
        verdict = "That is within its margin of error."
    elif missed:
        verdict = "That is outside its margin of error."
    elif isinstance(forecast, Forecast):
        verdict = "But it missed for some groups or kinds of housing."
    else:
        verdict = "It missed a count that is too small to show."
    if not told:
        return "The figures are too small to show."
    given = " and last year's arrivals and openings" * isinstance(forecast, Forecast)
    return f"From earlier years{given}, the method predicted {words.listing(told)}. {verdict}"


def passed_over(forecast: Forecast, attribute: str) -> str:
    """Which groups today's practice passes over, or that none of `attribute` is shown to be."""
    odds = forecast.practice.groups
    if groups := list(dict.fromkeys(each.group for each in odds if each.passed_over)):
        named = [words.shorten(group, NAME_LENGTH) for group in groups[:_MOST_NAMED]]
        who = words.listing([*named, *["others"] * (len(groups) > _MOST_NAMED)])
        return f"Passed over today, among otherwise similar people: {who}."
    if any(each.attribute == attribute for each in odds):
        return "Among similar people, no group is shown to be passed over today."
    return "Too few are placed to tell if any group is passed over."


def _prediction(name: str, check: Check) -> str:
    amount = changes.days if "wait of" in _WORDINGS[name] else changes.people
    return (
        f"{_WORDINGS[name].format(amount(check.estimate))} (really {words.whole(check.observed)})"
    )
