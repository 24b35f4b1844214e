"""A community's written rules, read back in plain words so that it can check them."""

from collections.abc import Iterator, Mapping, Sequence

from housingsim.errors import match_name
from housingsim.report import words
from housingsim.report.housing.lists.forecasting.labels import resource_name
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.offers import DAYS_WAITING, NOW, Offer, Points
from housingsim.scenarios.rules import Column, Rule, describe_rule
from housingsim.twin.results import TODAY, Forecast

_ORDERS = {
    "fcfs": "The longest wait goes first.",
    "score": "The highest score goes first.",
    "tiers": "The earliest of the policy's tiers goes first.",
    "gain": "Whoever is expected to gain most goes first.",
    "lottery": "Units go by lot.",
}
_KINDS_LENGTH = 50
_NO_QUOTES = str.maketrans("", "", "“”")


def describe_policy(policy: Policy, scenario: Scenario) -> list[str]:
    """A statement for each resource that people wait for, and one for removal from the list."""
    statements = [
        f"{name}: {describe_offer(policy.offers[name], scenario.columns)}"
        if name in policy.offers
        else f"{name}: {_ORDERS[policy.order]}"
        for name in scenario.resources
        if name != scenario.baseline
    ]
    if days := policy.remove_after_days:
        statements.append(_removal(days))
    return statements


def describe_offers(policy: Policy, scenario: Scenario) -> list[str]:
    """A statement for each resource that a policy names."""
    return [f"{n}: {describe_offer(each, scenario.columns)}" for n, each in policy.offers.items()]


def reach_in_words(forecast: Forecast, policy: Policy, called: str, *, in_a_plan: bool) -> str:
    """Which housing goes by a rule, what the rest does, and whom the rule takes off the list.

    What it does not name keeps today's practice in a plan, and otherwise goes to the longest wait,
    unless its `others` says which.
    """
    resources = forecast.policies[TODAY].resources
    named = {match_name(name, resources, "resource") for name in policy.offers}
    own = [resource_name(name) for name in resources if name in named]
    rest = [resource_name(name) for name in resources if name not in named]
    as_today = policy.others == "today" or (in_a_plan and policy.others is None)
    usual = "by today's practice" if as_today else "first come, first served, not as today"
    if own and rest:
        text = f"{_kinds(own, 'some housing')} goes by {called}; "
        text += f"{_kinds(rest, 'the rest')} goes {usual}."
    else:
        text = f"All housing goes {f'by {called}' if own else usual}."
    if days := policy.remove_after_days:
        text += f" {_removal(days)}"
    return text[0].upper() + text[1:]


def _removal(days: float) -> str:
    return f"Anyone still waiting after {days:,.10g} days is taken off the list."


def _kinds(names: Sequence[str], otherwise: str) -> str:
    """Some resources by name, if that is short."""
    listed = words.listing(names, "or")
    return listed if len(listed) <= _KINDS_LENGTH else otherwise


def describe_offer(offer: Offer, columns: Mapping[str, Column]) -> str:
    """Who may get a resource and who goes first, in sentences."""
    return " ".join(_sentences(offer, columns))


def rule_in_lines(policy: Policy, scenario: Scenario) -> Iterator[tuple[str, str]]:
    """A rule of tiers and points as resources and lines: one for each tier, and one for the rest.

    Who may get a resource at all is said in its first line.
    """
    columns = scenario.columns
    for name, offer in policy.offers.items():
        lines = [
            f"{'Then' if at else 'First'} {_people(tier, columns)}."
            for at, tier in enumerate(offer.tiers)
        ]
        rest = ["Then everyone else."] * bool(lines)
        lines.append(" ".join([*rest, *_within_tiers(offer, columns)]))
        lines[0] = " ".join([*_eligibility(offer, columns), lines[0]])
        yield from ((name, line) for line in lines)


def priority_in_brief(policy: Policy, scenario: Scenario) -> str:
    """Who heads the line for each resource under a rule of tiers and points, for a board."""
    sentences = []
    for name, offer in policy.offers.items():
        if offer.tiers:
            first = f"first to {_first_tier(offer.tiers[0], scenario.columns)}"
        elif offer.points:
            first = f"by {words.listing(map(_column, offer.points))}"
        else:
            continue
        resource = resource_name(name)
        sentences.append(f"{resource[:1].upper()}{resource[1:]} goes {first}.".replace("_", " "))
    return " ".join(sentences)


def _first_tier(tier: Rule, columns: Mapping[str, Column]) -> str:
    wait = tier.get(DAYS_WAITING)
    if wait is None or wait.at_least is None or wait.below is not None:
        return _people(tier, columns).translate(_NO_QUOTES).replace("with age ", "aged ")
    rest = {name: condition for name, condition in tier.items() if name != DAYS_WAITING}
    who = _first_tier(rest, columns) if rest else "people"
    return f"{who} who have waited at least {wait.at_least:,.10g} days"


def _eligibility(offer: Offer, columns: Mapping[str, Column]) -> Iterator[str]:
    if offer.only:
        yield f"It is only for {_people(offer.only, columns)}."
    for rule in offer.unless:
        yield f"It is not for {_people(rule, columns)}."


def _sentences(offer: Offer, columns: Mapping[str, Column]) -> Iterator[str]:
    yield from _eligibility(offer, columns)
    for first in offer.first_offers:
        yield f"{_share(first.share)} of units are offered first to {_people(first.to, columns)}."
    if offer.lottery_share:
        yield f"{_share(offer.lottery_share)} of units go by lot."
    if offer.tiers:
        tiers = "; then to ".join(_people(tier, columns) for tier in offer.tiers)
        yield f"It goes first to {tiers}{'; then to everyone else' * bool(offer.tiers[-1])}."
    yield from _within_tiers(offer, columns)


def _within_tiers(offer: Offer, columns: Mapping[str, Column]) -> Iterator[str]:
    points = [_points(column, worth) for column, worth in offer.points.items()]
    points += [f"{b.points:,.10g} for {_people(b.when, columns)}" for b in offer.bonuses]
    order = _order(offer, has_points=bool(points))
    yield f"Within each of these, {order}." if offer.tiers else f"{order.capitalize()}."
    if points:
        yield f"Points: {'; '.join(points)}."


def _order(offer: Offer, *, has_points: bool) -> str:
    if not has_points:
        by_lot = offer.chance or offer.ties == "lot"
        return "units go by lot" if by_lot else "the longest wait goes first"
    if offer.chance:
        return (
            f"units go by a weighted lot, in which {offer.chance:.3g} more points give 2.7 times "
            "the odds"
        )
    ties = "by lot" if offer.ties == "lot" else "to the longest wait"
    return f"the most points go first, and ties go {ties}"


def _points(column: str, worth: Points) -> str:
    name = _column(column)
    if isinstance(worth, dict):
        return words.listing(f"{each:,.10g} if {name} is {value}" for value, each in worth.items())
    if isinstance(worth, tuple):
        corners = words.listing(f"{points:,.10g} at {value:,.10g}" for value, points in worth)
        return f"for {name}, a sliding scale through {corners}"
    if column == DAYS_WAITING:
        return f"{worth:,.10g} for each day on the list"
    return name if worth == 1 else f"{worth:,.10g} × {name}"


def _people(rule: Rule, columns: Mapping[str, Column]) -> str:
    if not rule:
        return "everyone"
    conditions = {_column(name): condition for name, condition in rule.items()}
    kinds = {_column(name): column for name, column in columns.items()}
    return f"people with “{describe_rule(conditions, kinds)}”"


def _column(name: str) -> str:
    if name == DAYS_WAITING:
        return "days on the list"
    return f"current {name.removesuffix(NOW)}" if name.endswith(NOW) else name


def _share(share: float) -> str:
    return f"{100 * share:.3g}%"
