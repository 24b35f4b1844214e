from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from housingsim.errors import InputError
from housingsim.policies.assign import assign
from housingsim.policies.matching import meets, narrowed, selects
from housingsim.scenarios.model import Cohort, Policy, Queue, Resource, Scenario
from housingsim.scenarios.rules import Condition


def cohort(queue, high, race, disabled, rate=1.0):
    return Cohort(
        rate=rate,
        queue=queue,
        outcome={"SO": 0.3, "RRH": 0.4} | ({"PSH": 0.6} if disabled else {}),
        rule={
            "score": Condition(at_least=8) if high else Condition(below=8, or_missing=True),
            "race": Condition(one_of=(race,)),
            "disabled": Condition(at_least=1) if disabled else Condition(below=1, or_missing=True),
        },
    )


SCENARIO = Scenario(
    baseline="SO",
    score_column="score",
    resources={
        "SO": Resource(rate=9),
        "RRH": Resource(rate=1),
        "PSH": Resource(rate=1, requires="disabled"),
    },
    queues={
        "minor": Queue(rule={"age": Condition(below=18)}),
        "adult": Queue(rule={"age": Condition(at_least=18)}),
    },
    cohorts={
        "minor low": cohort("minor", False, "A", True),
        "adult low A": cohort("adult", False, "A", False, rate=2.0),
        "adult low B": cohort("adult", False, "B", False),
        "adult high": cohort("adult", True, "A", True),
    },
    policies={
        "designed": Policy(
            eligible={
                "minor": ("RRH", "PSH"),
                "adult": ("PSH",),
                "adult low A": ("SO",),
                "adult low B": ("SO",),
            }
        ),
        "bands": Policy(
            eligible={
                "minor low": ("SO",),
                "adult low A": ("SO",),
                "adult low B": ("SO",),
                "adult high": ("PSH",),
            }
        ),
        "by race": Policy(eligible={"minor": ("SO",), "adult": ("SO",), "adult low B": ("RRH",)}),
    },
)
COLUMNS = ["Age", "Score", "Race", "Disabled"]


@pytest.mark.parametrize(
    ("person", "policy", "expected"),
    [
        ((20, 3, "b", "no"), "by race", ("adult low B", "adult", ("RRH",))),
        ((20, 3, "unseen", "no"), "by race", ("adult low A", "adult", ("SO",))),
        ((None, 8, "A", "yes"), None, ("adult high", "adult", ("PSH",))),
        # Cells that the scenario lacks: the queue's offer, less what is closed.
        ((17, 12, "A", "yes"), None, ("minor low", "minor", ("RRH", "PSH"))),
        ((17, 3, "B", None), None, ("adult low B", "minor", ("RRH",))),
        # Under cut scores the band outranks the queue, and the restriction still holds.
        ((17, 12, "A", "yes"), "Bands", ("adult high", "minor", ("PSH",))),
        ((17, 12, "A", "no"), "bands", ("adult high", "minor", ("SO",))),
        ((20, None, "A", "yes"), "bands", ("minor low", "adult", ("SO",))),
    ],
)
def test_a_person_gets_the_nearest_cohort_and_the_right_offer(person, policy, expected):
    assert (
        tuple(assign(SCENARIO, pd.DataFrame([person], columns=COLUMNS), policy).iloc[0]) == expected
    )


def by_age(policy, **keys):
    """Vouchers require a veteran and are closed to youth, though no rule reads that column."""
    ages = {"youth": Condition(below=25), "older": Condition(at_least=25)}
    outcomes = {"youth": {}, "older": {"voucher": 0.7}}
    return Scenario(
        baseline="SO",
        resources={
            "SO": Resource(rate=3),
            "RRH": Resource(rate=1),
            "voucher": Resource(rate=1, requires="veteran"),
        },
        cohorts={
            name: Cohort(
                rate=1, rule={"age": age}, outcome={"SO": 0.3, "RRH": 0.5} | outcomes[name], **keys
            )
            for name, age in ages.items()
        },
        policies={"p": policy},
    )


VETERANS = pd.DataFrame({"age": [22, 22, 60, 60], "veteran": ["yes", "no", "yes", "no"]})


@pytest.mark.parametrize("queue", [None, "all"])
def test_a_required_column_neither_moves_a_person_nor_opens_what_is_closed(queue):
    assigned = assign(by_age(Policy(), queue=queue), VETERANS)
    assert assigned["cohort"].tolist() == ["youth", "youth", "older", "older"]
    assert ["voucher" in each for each in assigned["eligible"]] == [False, False, True, False]


def test_a_cohorts_own_entry_wins_over_its_queues():
    policy = Policy(eligible={"all": ("SO", "RRH", "voucher"), "older": ("SO",)})
    eligible = assign(by_age(policy, queue="all"), VETERANS)["eligible"].tolist()
    assert eligible == [("SO", "RRH"), ("SO", "RRH"), ("SO",), ("SO",)]


def test_a_column_that_closes_a_resource_cannot_be_absent():
    with pytest.raises(InputError, match="depends on 'age'"):
        assign(by_age(Policy(), queue="all"), VETERANS.drop(columns="age"))


def test_a_cohort_with_a_rule_wins_over_one_that_takes_everyone():
    scenario = by_age(Policy(), queue="all")
    cohorts = scenario.cohorts | {"older": replace(scenario.cohorts["older"], rule={}, rate=5)}
    assigned = assign(replace(scenario, cohorts=cohorts), VETERANS)
    assert assigned["cohort"].tolist() == ["youth", "youth", "older", "older"]


NUMBERS = st.none() | st.integers(0, 30)


@given(
    st.lists(
        st.tuples(
            NUMBERS, NUMBERS, st.sampled_from(["A", "B", "C", ""]), st.none() | st.booleans()
        ),
        max_size=8,
    ),
    st.sampled_from(list(SCENARIO.policies)),
)
def test_everyone_is_offered_something_open_whatever_their_place_in_the_table(rows, policy):
    people = pd.DataFrame(rows, columns=COLUMNS)
    assigned = assign(SCENARIO, people, policy)
    for (*_, disabled), eligible in zip(rows, assigned["eligible"], strict=True):
        assert eligible
        assert disabled or "PSH" not in eligible
    assert assign(SCENARIO, people[::-1], policy)[::-1].equals(assigned)


def test_a_column_may_be_absent_only_if_the_policy_can_spare_it():
    people = pd.DataFrame([(20, 9, "A", 1)], columns=COLUMNS)
    assert assign(SCENARIO, people.drop(columns="Race"))["eligible"].tolist() == [("PSH",)]
    with pytest.raises(InputError, match="depends on 'race'"):
        assign(SCENARIO, people.drop(columns="Race"), "by race")
    with pytest.raises(InputError, match="depends on 'score'"):
        assign(SCENARIO, people.drop(columns="Score"), "bands")
    with pytest.raises(InputError, match="no column 'disabled'"):
        assign(SCENARIO, people.drop(columns="Disabled"))


def test_a_scenario_that_cannot_place_people_says_why():
    people = pd.DataFrame([(17, 9, "A", 1)], columns=COLUMNS)
    undecided = {name: SCENARIO.policies[name] for name in ("bands", "by race")}
    with pytest.raises(InputError, match="--policy: bands, by race"):
        assign(replace(SCENARIO, policies=undecided), people)
    with pytest.raises(InputError, match="'minor' has no rule"):
        assign(replace(SCENARIO, queues={}), people)
    gap = SCENARIO.queues | {"minor": Queue(rule={"age": Condition(below=16)})}
    with pytest.raises(InputError, match="selects person 1"):
        assign(replace(SCENARIO, queues=gap), people)


BOUNDS = st.none() | st.integers(0, 4).map(float)
NAMES = st.lists(st.sampled_from("abc"), unique=True).map(tuple)
RANGES = st.builds(Condition, at_least=BOUNDS, below=BOUNDS, or_missing=st.booleans())
LISTS = st.builds(Condition, one_of=st.none() | NAMES, none_of=NAMES, or_missing=st.booleans())


@given(
    st.tuples(st.just(pd.Series([0, 1, 2, 3, 4, np.nan])), RANGES, RANGES)
    | st.tuples(st.just(pd.Series([*"aBcd", None], dtype="category")), LISTS, LISTS)
)
def test_a_narrowed_rule_selects_those_who_meet_both_conditions(case):
    values, first, second = case
    selected = selects(narrowed({"x": first}, "x", second), pd.DataFrame({"x": values}))
    np.testing.assert_equal(selected, meets(first, values) & meets(second, values))
