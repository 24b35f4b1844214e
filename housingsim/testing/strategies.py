"""Hypothesis strategies for small scenarios, stable or overloaded."""

from collections.abc import Sequence
from typing import Any

from hypothesis import strategies as st

from housingsim.scenarios.model import Cohort, Policy, Resource, Scenario
from housingsim.scenarios.offers import Bonus, FirstOffer, Offer
from housingsim.scenarios.rules import Condition
from housingsim.scenarios.timeline import Change, Opening

_RATES = st.integers(2, 12).map(lambda tenths: tenths / 10)
_DAYS = st.sampled_from([1.0, 5.0, 20.0])
_OUTCOMES = st.sampled_from([0.2, 0.5, 0.8])
_SHARES = st.sampled_from([0.2, 0.6])
_WAIT_STEPS = (0.0, 3.0, 10.0)
_HAZARDS = st.tuples(*[st.sampled_from([0.0, 0.05, 0.3])] * len(_WAIT_STEPS))
_RULES = st.sampled_from(
    [
        {"score": Condition(at_least=8)},
        {"days_waiting": Condition(at_least=5)},
        {"days_waiting": Condition(at_least=1, below=20), "score": Condition(below=12)},
        {"days_homeless_now": Condition(at_least=12)},
        {"days_homeless_now": Condition(below=15)},
    ]
)
_POINTS = st.fixed_dictionaries(
    {},
    optional={
        "score": st.sampled_from([-1.0, 0.5, 60.0]),
        "days_waiting": st.sampled_from([0.25, -0.5, ((0, 3), (4, 0), (12, 5))]),
        "days_homeless_now": st.sampled_from([0.125, ((5, 0), (20, 6))]),
    },
)
_OFFER_KEYS: st.SearchStrategy[dict[str, Any]] = st.fixed_dictionaries(
    {},
    optional={
        "only": _RULES,
        "tiers": st.lists(_RULES, max_size=2),
        "points": _POINTS,
        "bonuses": st.lists(st.builds(Bonus, when=_RULES, points=st.just(2.0)), max_size=2),
        "ties": st.just("lot"),
        "chance": st.sampled_from([0.5, 3.0]),
        "lottery_share": _SHARES | st.just(1.0),
        "first_offers": st.lists(st.builds(FirstOffer, share=st.just(0.5), to=_RULES), max_size=2),
    },
)


def _sometimes(**keys: st.SearchStrategy[Any]) -> st.SearchStrategy[dict[str, Any]]:
    """All of these keys, or none."""
    return st.just({}) | st.fixed_dictionaries(keys)


@st.composite
def _resources(draw: st.DrawFn, frictions: bool) -> Resource:
    if not frictions:
        return Resource(rate=draw(_RATES))
    keys = draw(_sometimes(return_share=_SHARES, return_days=_DAYS))
    kind = draw(st.sampled_from(["rate", "rate", "stock", "unlimited"]))
    if kind == "unlimited":
        return Resource(unlimited=True, **keys)
    keys = keys | draw(_sometimes(decline_share=_SHARES))
    if kind == "stock":
        stock = draw(st.integers(1, 6))
        return Resource(
            stock=stock, stay_days=draw(_DAYS), vacant=draw(st.integers(0, stock)), **keys
        )
    return Resource(rate=draw(_RATES), **keys, **draw(_sometimes(hold_days=_DAYS)))


@st.composite
def _cohorts(draw: st.DrawFn, resources: list[str], frictions: bool) -> Cohort:
    keys: dict[str, Any] = {}
    if frictions:
        keys |= draw(_sometimes(patience_days=_DAYS) | _sometimes(leaving_rates=_HAZARDS))
        keys |= draw(_sometimes(waiting=st.integers(1, 5), waited_days=_DAYS))
        by_wait = st.dictionaries(
            st.sampled_from(resources), st.tuples(*[_OUTCOMES] * len(_WAIT_STEPS))
        )
        keys |= draw(_sometimes(outcome_by_wait=by_wait))
    return Cohort(
        rate=draw(_RATES),
        outcome={name: draw(_OUTCOMES) for name in resources},
        score=draw(st.integers(0, 17)),
        attributes={"age": draw(st.sampled_from(["adult", "minor"]))},
        values={"days_homeless": draw(st.sampled_from([0.0, 10.0, 30.0]))},
        **keys,
    )


def _timeline(draw: st.DrawFn, resources: dict[str, Resource]) -> dict[str, Any]:
    with_rates = [name for name, each in resources.items() if each.rate is not None]
    limited = [name for name, each in resources.items() if not each.unlimited]
    change = st.builds(
        Change,
        resource=st.sampled_from([None, *with_rates]),
        start_day=_DAYS,
        factor=st.sampled_from([0.0, 0.5, 2.0]),
        amplitude=st.just(0.0) | _SHARES,
    )
    timeline: dict[str, Any] = {"changes": draw(st.lists(change, max_size=2))}
    if limited:
        opening = st.builds(
            Opening,
            resource=st.sampled_from(limited),
            units=st.integers(1, 5),
            day=_DAYS,
            every_days=st.none() | st.just(20.0),
        )
        timeline["openings"] = draw(st.lists(opening, max_size=2))
    return timeline


@st.composite
def scenarios(
    draw: st.DrawFn, frictions: bool = True, orders: Sequence[Any] = ("fcfs",), offers: bool = False
) -> Scenario:
    """Up to three resources and four cohorts, under one policy with one of `orders`.

    With `offers`, resources may have rules of their own, and people may be removed after a spell.
    """
    names = [f"r{n}" for n in range(draw(st.integers(1, 3)))]
    resources = {name: draw(_resources(frictions)) for name in names}
    cohorts = {f"c{n}": draw(_cohorts(names, frictions)) for n in range(draw(st.integers(1, 4)))}
    subsets = st.lists(st.sampled_from(names), min_size=1, unique=True).map(tuple)
    order = draw(st.sampled_from(orders))
    rules: dict[str, Any] = {}
    if offers:
        rules["offers"] = {name: Offer(**draw(_OFFER_KEYS)) for name in draw(subsets)}
        rules |= draw(_sometimes(remove_after_days=_DAYS))
    policy = Policy(
        eligible={name: draw(subsets) for name in cohorts},
        order=order,
        tiers=((draw(st.sampled_from(list(cohorts))),),) if order == "tiers" else (),
        **rules,
    )
    return Scenario(
        synthetic=True,
        baseline=names[0],
        wait_steps=_WAIT_STEPS,
        resources=resources,
        cohorts=cohorts,
        policies={"policy": policy},
        **(_timeline(draw, resources) if frictions else {}),
    )
