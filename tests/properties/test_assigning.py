"""`assign` gives each person what the scenario gives the cohort whose rule selects them."""

import itertools

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import housingsim as hs
from housingsim.scenarios.rules import Condition

RESOURCES = ("SO", "RRH", "PSH")
BANDS = {"minor": (0, 18), "youth": (18, 25), "adult": (25, 120)}
PEOPLE = pd.DataFrame(
    itertools.product([16, 18, 24, 70], [True, False, None], [True, False]),
    columns=["age", "disabled", "veteran"],
)
WITH_BASELINE = st.sets(st.sampled_from(RESOURCES[1:])).map(lambda names: ("SO", *sorted(names)))


@st.composite
def scenarios_by_age(draw):
    """Cohorts by age, with any resources closed, restricted, or listed by queue and by cohort."""
    queue = draw(st.sampled_from([None, "all"]))
    requires = st.sampled_from([None, "disabled", "veteran"])
    cohorts = {
        name: hs.Cohort(
            rate=draw(st.integers(1, 3)),
            queue=queue,
            rule={"age": Condition(at_least=low, below=high)},
            outcome=dict.fromkeys(draw(WITH_BASELINE), 0.5),
        )
        for name, (low, high) in BANDS.items()
    }
    listed = [queue, *sorted(draw(st.sets(st.sampled_from(list(BANDS)))))] if queue else BANDS
    return hs.Scenario(
        baseline="SO",
        resources={
            name: hs.Resource(rate=1, requires=None if name == "SO" else draw(requires))
            for name in RESOURCES
        },
        cohorts=cohorts,
        policies={"p": hs.Policy(eligible={name: draw(WITH_BASELINE) for name in listed})},
    )


@settings(max_examples=25)
@given(scenarios_by_age())
def test_assign_agrees_with_the_scenario(scenario):
    assigned = hs.assign(scenario, PEOPLE)
    for person, row in zip(PEOPLE.to_dict("records"), assigned.itertuples(), strict=True):
        (cohort,) = (name for name, (low, high) in BANDS.items() if low <= person["age"] < high)
        expected = tuple(
            name
            for name in scenario.eligible(scenario.policies["p"], cohort)
            if not (column := scenario.resources[name].requires) or person[column]
        )
        assert (row.cohort, row.eligible) == (cohort, expected)
