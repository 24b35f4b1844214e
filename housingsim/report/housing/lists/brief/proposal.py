"""What a brief sets beside today's practice, when it is the user's own rule or added units."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from housingsim.report import words
from housingsim.report.housing.lists.forecasting import changes, labels
from housingsim.report.housing.lists.forecasting.cells import direction
from housingsim.report.housing.lists.forecasting.labels import AnyForecast
from housingsim.report.housing.lists.forecasting.offers import reach_in_words
from housingsim.twin.results import TODAY, Forecast, PolicyForecast

NAME_LENGTH = 28
_ADDED_LENGTH = 130
_MOST_NAMED = 2


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """A change, or the lack of one, as the brief tells it."""

    future: PolicyForecast | None
    """None if nothing is proposed."""
    verdict: str
    """One sentence, for the headline."""
    statements: Sequence[str]
    asides: Sequence[str] = ()
    """Further statements, which are given as far as the page has room."""
    on_design: str = ""
    """A study's finding on the designed rule, in a sentence, for a brief that is about plans."""


def asked_for(forecast: AnyForecast, rules: Sequence[str] = ()) -> Proposal:
    """The first of the user's own `rules`, else their added units, else nothing."""
    if rules and isinstance(forecast, Forecast):
        return _own_rule(forecast, rules)
    if future := forecast.added.get(TODAY):
        return Proposal(
            future=future,
            verdict=f"Over {labels.horizon(forecast)}, the added housing "
            f"{changes.change_in_words(forecast, future.versus_today)}",
            statements=[f"Add {_added(forecast)}, and choose people as today."],
            asides=who_gains_and_loses(future, nobody_loses=""),
        )
    today = forecast.policies[TODAY]
    waiting, has_plans = today.waiting, isinstance(forecast, Forecast) and forecast.plans
    outlook = (
        f"If nothing changes, expect about {words.whole(waiting.estimate)} "
        f"{changes.likely(waiting)} in {labels.long_month(today.months[-1].month)}."
    )
    return Proposal(
        future=None,
        verdict=outlook if math.isfinite(waiting.estimate) else "Nothing is proposed.",
        statements=[]
        if has_plans
        else ["Nothing is proposed. The forecast is of today's practice."],
        asides=_usual_rules(forecast) if isinstance(forecast, Forecast) else (),
    )


def who_gains_and_loses(
    future: PolicyForecast,
    gainers: Sequence[str] = (),
    losers: Sequence[str] = (),
    nobody_loses: str = "No group clearly loses places, though some people would lose theirs to "
    "others.",
) -> list[str]:
    """Who would clearly get more places and who fewer: any that are given, and then groups."""

    def groups(sign: int) -> Iterable[str]:
        moved = [
            (abs(each.placed.estimate), f"the {words.shorten(group, NAME_LENGTH)} group")
            for own in future.versus_today.groups.values()
            for group, each in own.items()
            if direction(each.placed) == sign
        ]
        return [name for _, name in sorted(moved, reverse=True)]

    more, fewer = [*gainers, *groups(1)], [*losers, *groups(-1)]
    gain = f"More places would go to {_first_few(more)}." * bool(more)
    loss = f"Fewer places would go to {_first_few(fewer)}." if fewer else nobody_loses
    return [each for each in (loss, gain) if each]


def added_aside(forecast: Forecast) -> list[str]:
    """A sentence on any added units, for a brief whose proposal is a rule."""
    if TODAY not in forecast.added:
        return []
    effect = changes.change_in_words(forecast, forecast.added[TODAY].versus_today)
    return [f"Separately, over {labels.horizon(forecast)}, adding {_added(forecast)} {effect}"]


def _own_rule(forecast: Forecast, rules: Sequence[str]) -> Proposal:
    future = forecast.policies[rules[0]]
    name = words.shorten(labels.rule_label(forecast, rules[0]), NAME_LENGTH)
    others = f", the first of {len(rules)} put forward" * (len(rules) > 1)
    reach = reach_in_words(forecast, forecast.options.rules[rules[0]], "this rule", in_a_plan=False)
    return Proposal(
        future=future,
        verdict=f"The proposed rule {changes.change_in_words(forecast, future.versus_today)}",
        statements=[
            f"The rule is “{name}”{others}. This is a forecast, not a recommendation. {reach}",
            " ".join(who_gains_and_loses(future)),
        ],
        asides=added_aside(forecast),
    )


def _usual_rules(forecast: Forecast) -> list[str]:
    """What the rules that every forecast tries would do, and any whose shorter wait misleads."""
    rules = [(label, each.versus_today) for label, each in labels.other_rules(forecast)]
    better = [rule for rule in rules if direction(rule[1].placed) > 0]
    told = better or [rule for rule in rules if changes.is_shorter_only(rule[1])]
    return [
        *["No other rule tried would clearly place more people."] * bool(rules and not better),
        *(f"“{label}” {changes.change_in_words(forecast, each)}" for label, each in told[:1]),
    ]


def _added(forecast: AnyForecast) -> str:
    added = labels.added_units(forecast)
    return added if len(added) <= _ADDED_LENGTH else "the units listed in the full report"


def _first_few(names: Sequence[str]) -> str:
    """The first names and a count of the rest, unless the rest is only one."""
    if (rest := len(names) - _MOST_NAMED) <= 1:
        return words.listing(names)
    return words.listing([*names[:_MOST_NAMED], f"{rest} other groups"])
