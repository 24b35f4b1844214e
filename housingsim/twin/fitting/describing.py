"""Today's practice in plain words, and whether any group is passed over among like people."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import pandas as pd

from housingsim.findings import Z_95
from housingsim.records.gate import POOLED
from housingsim.records.privacy import count_text
from housingsim.scenarios.offers import DAYS_WAITING
from housingsim.twin.fitting.choices import lottery_share
from housingsim.twin.fitting.models import Models
from housingsim.twin.fitting.practice import FittedOffer, group_log_odds
from housingsim.twin.fitting.terms import Term
from housingsim.twin.results import GroupOdds, Practice, Range

_CLEAR = 3.0
"""A pattern must exceed this many standard errors.

Two are too few, as it is the largest of many.
"""
_NOTABLE_ODDS, _DECISIVE_ODDS = 1.3, 100
_MOST_PATTERNS = 4
_FEWEST_EXPECTED = 10
"""A group's odds are shown if a lottery would have given it this many of the units."""


def describe_practice(models: Models, least_shown: int) -> Practice:
    """Describe in words who gets each resource, and whether any group is passed over.

    This says who was chosen in the records. It cannot say why.
    """
    odds = _group_odds(models, max(least_shown, _FEWEST_EXPECTED))
    return Practice(
        resources={name: _who_gets(models, name, least_shown) for name in models.offers},
        groups=odds,
        summary=_equity_in_words(odds),
    )


def _who_gets(models: Models, resource: str, least_shown: int) -> str:
    fitted, history = models.offers[resource], models.history
    choices, patterns = fitted.choices, []
    rivals = history.values.iloc[choices.rows[choices.candidate[choices.present]]]
    rivals = rivals.assign(**{DAYS_WAITING: choices.waited[choices.present]})
    for term, own in fitted.parts():
        if len(rivals) and (pattern := _pattern(fitted, term, own, rivals[term.column])):
            patterns.append(pattern)
    if not patterns:
        placed = np.sum(history.listed["resource"] == history.resources.index(resource))
        return (
            f"Placements in {resource} from the list ({count_text(int(placed), least_shown)}) show "
            "no order that can be told from a lottery."
        )
    strongest = [words for _, words in sorted(patterns, reverse=True)[:_MOST_PATTERNS]]
    text = f"For {resource}, among people otherwise alike: {'; '.join(strongest)}."
    last = np.eye(len(fitted.posterior.mean))[-1]
    log_odds, error = fitted.posterior.contrast(last)
    low, high = (lottery_share(np.array([log_odds + z * error])) for z in (-Z_95, Z_95))
    if fitted.changed_on is not None:
        since = history.start + pd.Timedelta(days=fitted.changed_on)
        text += f" The practice seems to have changed around {since:%B %Y}; this is the later one."
    if low > 0.05:
        text += f" From {low:.0%} to {high:.0%} of its units seem to go regardless of any of this."
    return text


def _pattern(
    fitted: FittedOffer, term: Term, own: slice, rivals: pd.Series
) -> tuple[float, str] | None:
    """The most and least favoured of a column's common values, if they clearly differ."""
    if term.levels:
        shares = rivals.value_counts(normalize=True)
        common = [at for at, level in enumerate(term.levels) if shares.get(level, 0) >= 0.05]
    else:
        low, high = np.searchsorted(term.knots, rivals.quantile([0.1, 0.9]))
        common = list(range(low, min(high + 1, len(term.knots))))
    if len(common) < 2:
        return None
    points = term.basis[common] @ fitted.posterior.mean[own]
    best, worst = common[points.argmax()], common[points.argmin()]
    weights = np.zeros(len(fitted.posterior.mean))
    weights[own] = term.basis[best] - term.basis[worst]
    log_odds, error = fitted.posterior.contrast(weights)
    if log_odds < max(_CLEAR * error, np.log(_NOTABLE_ODDS)):
        return None
    first, second = _someone(term, best), _someone(term, worst)
    if log_odds > np.log(_DECISIVE_ODDS):
        return log_odds, f"someone {first} nearly always goes before someone {second}"
    odds = _odds_in_words(_odds(log_odds, error))
    return log_odds, f"someone {first} has {odds} of someone {second}"


def _someone(term: Term, at: int) -> str:
    if term.levels:
        return f"whose {term.column} is {term.levels[at]}"
    if term.column == DAYS_WAITING:
        return f"who has waited {term.knots[at]:,.0f} days" if at else "who has just arrived"
    if term.knots == (0, 1):
        return f"whose {term.column} is {'yes' if at else 'no'}"
    return f"whose {term.column} is {term.knots[at]:,.10g}"


def _odds(log_odds: float, error: float) -> Range:
    return Range(*np.exp([log_odds, log_odds - Z_95 * error, log_odds + Z_95 * error]).tolist())


def _odds_in_words(odds: Range) -> str:
    estimate, low, high = (f"{float(f'{each:.2g}'):,.10g}" for each in vars(odds).values())
    return f"{estimate} times the odds ({low} to {high})"


def _group_odds(models: Models, fewest: int) -> tuple[GroupOdds, ...]:
    tests = [each for name in models.history.groups for each in _tests(models, str(name), fewest)]
    beyond_chance = NormalDist().inv_cdf(1 - 0.025 / max(len(tests), 1))
    found = []
    for (attribute, group, largest, resource), log_odds, error in tests:
        clear = bool(abs(log_odds) > beyond_chance * error)
        if clear and log_odds > 0:  # It is the largest group that is passed over.
            found.append(
                GroupOdds(attribute, largest, group, resource, _odds(-log_odds, error), clear)
            )
        else:
            found.append(
                GroupOdds(attribute, group, largest, resource, _odds(log_odds, error), clear)
            )
    return tuple(found)


def _tests(
    models: Models, attribute: str, fewest: int
) -> Iterator[tuple[tuple[str, str, str, str | None], float, float]]:
    """Yield each group's log odds of getting a unit against the largest group, with their error.

    There is one test for each resource, and one (with resource None) for all of them together.
    """
    labels = models.history.groups[attribute]
    largest, *others = labels.iloc[models.history.listed["cohort"]].value_counts().index
    found: dict[str, dict[str, tuple[float, float]]] = {group: {} for group in others}
    for resource, fitted in models.offers.items():
        choices = fitted.choices
        shares = labels.iloc[choices.rows[choices.candidate[choices.present]]].value_counts(True)
        enough = [g for g in others if g != POOLED and shares[g] * len(choices.weights) >= fewest]
        if enough:
            estimates = group_log_odds(models.history, fitted, attribute, others)
            for group in enough:
                found[group][resource] = estimates[others.index(group)]
    for group, by_resource in found.items():
        if len(by_resource) > 1:
            log_odds, errors = np.array(list(by_resource.values())).T
            pooled = float(np.average(log_odds, weights=errors**-2))
            yield (attribute, group, largest, None), pooled, float(np.sum(errors**-2) ** -0.5)
        for resource, estimate in by_resource.items():
            yield (attribute, group, largest, resource), *estimate


def _equity_in_words(odds: tuple[GroupOdds, ...]) -> str:
    if not odds:
        return "The records name no groups with enough placements to tell if any is passed over."
    clearest: dict[tuple[str, str], GroupOdds] = {}
    for each in odds:
        if each.passed_over:
            clearest.setdefault((each.attribute, each.group), each)
    if not clearest:
        attributes = " or ".join(dict.fromkeys(each.attribute for each in odds))
        return (
            f"Among people who are alike in the records, no {attributes} is shown to be passed "
            "over. That does not rule out a small gap, or a bias in the score itself."
        )
    findings = "; ".join(
        f"someone whose {each.attribute} is {each.group} has {_odds_in_words(each.odds)} of being "
        f"given {each.resource or 'a unit'} that someone whose {each.attribute} is "
        f"{each.against} has"
        for each in clearest.values()
    )
    return (
        f"A group seems to be passed over. Among people who are alike in the records, {findings}. "
        "The records cannot say why: review how these referrals are made."
    )
