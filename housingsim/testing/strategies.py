"""Hypothesis strategies for small scenarios, stable or overloaded."""

from collections.abc import Sequence
from typing import Any

from hypothesis import strategies as st

from housingsim.scenarios.model import Cohort, Policy, Resource, Scenario
from housingsim.scenarios.timeline import Change, Opening

_RATES = st.integers(2, 12).map(lambda tenths: tenths / 10)
_DAYS = st.sampled_from([1.0, 5.0, 20.0])
_SHARES = st.sampled_from([0.2, 0.6])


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
        keys |= draw(_sometimes(patience_days=_DAYS))
        keys |= draw(_sometimes(waiting=st.integers(1, 5), waited_days=_DAYS))
    return Cohort(
        rate=draw(_RATES),
        outcome={name: draw(st.sampled_from([0.2, 0.5, 0.8])) for name in resources},
        score=draw(st.integers(0, 17)),
        attributes={"age": draw(st.sampled_from(["adult", "minor"]))},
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
    draw: st.DrawFn, frictions: bool = True, orders: Sequence[Any] = ("fcfs",)
) -> Scenario:
    """Up to three resources and four cohorts, under one policy with one of `orders`."""
    names = [f"r{n}" for n in range(draw(st.integers(1, 3)))]
    resources = {name: draw(_resources(frictions)) for name in names}
    cohorts = {f"c{n}": draw(_cohorts(names, frictions)) for n in range(draw(st.integers(1, 4)))}
    offers = st.lists(st.sampled_from(names), min_size=1, unique=True).map(tuple)
    order = draw(st.sampled_from(orders))
    policy = Policy(
        eligible={name: draw(offers) for name in cohorts},
        order=order,
        tiers=((draw(st.sampled_from(list(cohorts))),),) if order == "tiers" else (),
    )
    return Scenario(
        synthetic=True,
        baseline=names[0],
        resources=resources,
        cohorts=cohorts,
        policies={"policy": policy},
        **(_timeline(draw, resources) if frictions else {}),
    )
