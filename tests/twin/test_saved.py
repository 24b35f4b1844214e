"""A saved twin's futures, against `simulate` on the same scenario and against its rates."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

import housingsim as hs
from housingsim.scenarios.saved_twin import recognized
from housingsim.twin.saved.evaluator import TwinEvaluator
from tests.twins import small_twin

TWIN = recognized(small_twin())
TODAY = TWIN.policies["today"]
RUNS = hs.SimulationOptions(days=730, warmup=0, replications=6, engine="compiled", jobs=1)
FAILING = hs.Resource(rate=0.3, decline_share=0.3, return_share=0.5, return_days=60)
BY_WAIT = replace(
    TWIN.cohorts["low"], leaving_rates=(0.03, 0.01), outcome_by_wait={"SO": (0.6, 0.1)}
)
SPLIT = hs.Policy(
    eligible={"low": ("RRH", "PSH"), "high": ("PSH",)}, split={"low": {"RRH": 0.1, "PSH": 0.9}}
)


def edited(**resources):
    return replace(TWIN, resources=TWIN.resources | resources)


def replaying(folder):
    dates = (datetime.date(2020, 1, 1) + datetime.timedelta(row) for row in range(800))
    (table := folder / "arrivals.csv").write_text("\n".join(["date", *map(str, dates)]))
    return replace(TWIN, replay=hs.Replay(table=str(table)))


@pytest.mark.parametrize(
    ("edit", "warmup"),
    [
        (lambda _: edited(RRH=FAILING), 0),
        (lambda _: edited(SO=hs.Resource(rate=0.1)), 100),
        (lambda _: replace(TWIN, policies={"today": SPLIT}), 0),
        (lambda _: replace(TWIN, policies={"today": hs.Policy(order="score")}), 0),
        (lambda _: replace(TWIN, changes=(hs.Change(people="low", start_day=99, factor=2),)), 0),
        (lambda _: replace(TWIN, wait_steps=(0, 20), cohorts={"all": BY_WAIT}), 0),
        (replaying, 0),
    ],
)
def test_an_edited_twin_runs_as_it_does_in_simulate(edit, warmup, tmp_path):
    twin, runs = edit(tmp_path), replace(RUNS, warmup=warmup)
    found = TwinEvaluator(twin, runs)(twin.policies["today"])
    expected = hs.simulate(twin, runs, steady_state=False).policies["today"]
    assert found.flows.waiting.estimate == pytest.approx(expected.list_size)
    placed = 365.25 * sum(expected.flow.values())
    assert found.flows.placed_per_year.estimate == pytest.approx(placed)
    assert found.flows.mean_wait.estimate == pytest.approx(expected.mean_wait)
    assert found.value.estimate == pytest.approx(expected.value)


def test_a_shock_to_demand_brings_the_people_that_a_plan_does():
    evaluator = TwinEvaluator(TWIN, RUNS)
    shocked = evaluator.rescaled(np.full(2, 1.5), np.ones(3), TWIN)(TODAY)
    planned = evaluator.after((hs.PlanChange(new_arrivals=1.5),), TWIN)(TODAY)
    assert shocked.flows.figures() == planned.flows.figures()
    assert shocked.flows.waiting.estimate > 1.4 * evaluator(TODAY).flows.waiting.estimate


@pytest.mark.parametrize("factor", [0, 0.5, 2.5])
@pytest.mark.parametrize(
    "twin",
    [
        TWIN,
        edited(PSH=hs.Resource(stock=73, stay_days=365)),
        edited(PSH=hs.Resource(rate=0)).with_units("PSH", yearly=73),
    ],
    ids=["rate", "stock", "openings"],
)
def test_a_shock_to_a_supply_multiplies_its_placements(twin, factor):
    options = hs.StressOptions(
        supply={"PSH": (factor,)}, max_list=1e6, max_wait=1e6, max_unmatched=0.99, jobs=1
    )
    cells = hs.run_stress(twin, options).cells
    usual, shocked = (cell.policies["today"].flows.placed_per_year for cell in cells)
    assert shocked - usual == pytest.approx((factor - 1) * 73, rel=0.12)


def test_a_stock_that_is_bought_is_filled_at_once_and_turns_over():
    twin = edited(PSH=hs.Resource(stock=73, stay_days=365.25))
    options = hs.CapacityOptions(costs={"PSH": 1}, budget=30, years=2)
    (bought,) = hs.plan_capacity(twin, options).on_list.purchases
    assert bought.change.placed_per_year == pytest.approx((30 + 2 * 30) / 2, rel=0.1)
    assert bought.scenario.resources["PSH"] == hs.Resource(stock=103, stay_days=365.25, vacant=30)


def test_added_placements_are_held_no_longer_than_the_resource_s_own():
    twin = edited(PSH=hs.Resource(rate=3))  # So the list is mostly empty, and a unit is then lost.
    grown = twin.with_units("PSH", yearly=500)
    changes = (hs.PlanChange(resource="PSH", placements_yearly=500),)
    found = TwinEvaluator(twin, RUNS).after(changes, grown)(TODAY).flows.mean_wait.estimate
    expected = hs.simulate(grown, RUNS, steady_state=False).policies["today"].mean_wait
    assert found == pytest.approx(expected, rel=0.15)
