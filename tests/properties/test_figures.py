"""What must hold of any simulated figure, whatever the frictions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import housingsim as hs
from housingsim.sim.plan import plan_run
from housingsim.testing.strategies import scenarios
from tests.properties.intervals import agree

SHORT = hs.SimulationOptions(days=120, warmup=0, replications=2, jobs=1)
WARMUPS = st.sampled_from([0, 30])


def simulated(scenario, **options):
    return hs.simulate(scenario, replace(SHORT, **options)).policies["policy"]


def with_cohorts(scenario, change):
    return replace(scenario, cohorts={n: change(c) for n, c in scenario.cohorts.items()})


@settings(max_examples=40)
@given(scenarios(orders=("fcfs", "score", "lottery")), WARMUPS, st.sampled_from([0, 200]))
def test_a_value_lies_among_the_outcomes(scenario, warmup, backlog):
    scenario = with_cohorts(scenario, lambda c: replace(c, waiting=c.waiting + backlog))
    result = simulated(scenario, warmup=warmup)
    outcomes = {
        name: [y for r, at in c.outcome.items() for y in c.outcome_by_wait.get(r, [at])]
        for name, c in scenario.cohorts.items()
    }
    everyone = [outcome for each in outcomes.values() for outcome in each]
    for figures, possible in [
        (result, everyone),
        *((result.cohorts[n], outcomes[n]) for n in outcomes),
    ]:
        if figures.people.arrived:
            assert min(possible) - 1e-9 <= figures.value <= max(possible) + 1e-9


@settings(max_examples=25)
@given(scenarios(), WARMUPS)
def test_resources_with_no_effect_change_no_value(scenario, warmup):
    """Two policies meet the same people, so where nothing helps they have the same value."""
    scenario = with_cohorts(
        scenario,
        lambda c: replace(c, outcome=dict.fromkeys(c.outcome, c.outcome["r0"]), outcome_by_wait={}),
    )
    baseline_only = hs.Policy(eligible=dict.fromkeys(scenario.cohorts, ("r0",)))
    scenario = replace(scenario, policies=scenario.policies | {"baseline only": baseline_only})
    first, second = hs.simulate(scenario, replace(SHORT, warmup=warmup)).policies.values()
    assert first.value == pytest.approx(second.value, abs=1e-9, nan_ok=True)


@settings(max_examples=20)
@given(scenarios(), st.sampled_from([0.001, 5.0]))
def test_a_resource_that_nobody_can_use_changes_nothing(scenario, rate):
    """Its units shift the random draws, so simulated figures agree only within their intervals."""
    wider = replace(scenario, resources=scenario.resources | {"unusable": hs.Resource(rate=rate)})
    exact = [hs.analyze(each).policies["policy"] for each in (scenario, wider)]
    assert (exact[0].stable, exact[0].headroom) == (
        exact[1].stable,
        pytest.approx(exact[1].headroom),
    )
    options = replace(SHORT, warmup=None, replications=10)
    runs = [hs.simulate(each, options) for each in (scenario, wider)]
    assert runs[0].warmup == runs[1].warmup
    first, second = (run.policies["policy"] for run in runs)
    assert agree(first.value, second.value, first.value_ci, second.value_ci)
    assert agree(first.mean_wait, second.mean_wait, first.mean_wait_ci, second.mean_wait_ci)


def arrivals_between(first, last, plan):
    """The people whom the arrival streams bring in those days of all runs, by cohort."""
    cohorts = len(plan.scenario.cohorts)
    batches = [each for run in range(plan.replications) for each in plan.streams(run).windows()]
    sources = np.concatenate([b.sources[(first <= b.times) & (b.times < last)] for b in batches])
    return np.bincount(sources, minlength=cohorts)[:cohorts].tolist()


@settings(max_examples=25)
@given(scenarios(), WARMUPS)
def test_everyone_who_is_counted_has_one_ending(scenario, warmup):
    """A warm-up would house some of today's list before the count begins, so it starts empty."""
    if warmup:
        scenario = with_cohorts(scenario, lambda c: replace(c, waiting=0, times_waited=()))
    plan = plan_run(scenario, replace(SHORT, warmup=warmup))
    arrived = arrivals_between(warmup or -np.inf, warmup + SHORT.days, plan)
    counted = [each.people for each in simulated(scenario, warmup=warmup).cohorts.values()]
    assert [each.matched + each.left + each.waiting for each in counted] == arrived
    assert [each.arrived for each in counted] == arrived
