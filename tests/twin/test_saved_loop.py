"""A closed twin that is saved and read back, against the twin itself."""

from dataclasses import replace
from operator import attrgetter

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.scenarios.file import parse_scenario
from housingsim.synthetic.closed.export import closed_export
from housingsim.synthetic.closed.settings import ClosedTown
from housingsim.synthetic.closed.town import closed_town
from housingsim.twin.saved.evaluator import saved_futures
from housingsim.twin.twin import saved_twin, with_options

TOWN = ClosedTown(new_daily=1.6, rrh_units=190, psh_units=220, building_units=60)
DAYS, RUNS = 1096, 48


@pytest.fixture(scope="module")
def twin(tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "export.zip"
    path.write_bytes(closed_export(closed_town(TOWN, seed=3)).to_zip())
    return hs.fit_twin(path, population="adults")


@pytest.fixture(scope="module")
def saved(twin):
    scenario, notices = saved_twin(twin, None)
    assert not notices
    reloaded = parse_scenario(hs.scenario_to_toml(scenario))
    assert reloaded == scenario
    return reloaded


@pytest.fixture(scope="module")
def both(twin, saved):
    return twin.futures(3, RUNS), saved_futures(saved, saved.policies["today"], DAYS, RUNS, 0)


@pytest.mark.parametrize(
    "figure", ["placed", "waiting", "mean_wait", "arrived", "returned", "housed_alone"]
)
def test_it_forecasts_what_the_twin_does(both, figure):
    expected, found = (getattr(each.run(hs.Plan()), figure) for each in both)
    assert found.estimate == pytest.approx(expected.estimate, rel=0.08)
    assert 0.5 < (found.high - found.low) / (expected.high - expected.low) < 2


@pytest.mark.parametrize(
    ("change", "figures"),
    [
        ({"resource": "PSH", "units": 100}, ("placed", "days_waited")),
        ({"resource": "RRH", "share": -0.5}, ("placed", "days_waited")),
        ({"search_factor": 0.5}, ("placed", "days_waited")),
        ({"new_arrivals": 0.8}, ("arrived", "days_waited")),
    ],
)
def test_a_plan_changes_as_much_as_on_the_twin(both, change, figures):
    plan, of = hs.Plan(changes=(hs.PlanChange(**change),)), attrgetter(*figures)
    expected, found = ([f.estimate for f in of(e.run(plan) - e.run(hs.Plan()))] for e in both)
    assert found == pytest.approx(expected, rel=0.15)


def test_its_rates_are_those_of_the_years_ahead(twin, saved, both):
    ahead = both[0].run(hs.Plan())
    for name in ("RRH", "PSH"):
        expected = ahead.resources[name].placed.estimate
        assert saved.resources[name].rate * DAYS == pytest.approx(expected, rel=0.1)
    arrivals = sum(each.rate for each in saved.cohorts.values())
    assert arrivals * DAYS == pytest.approx(ahead.arrived.estimate, rel=0.05)
    assert saved.loop.resources["PSH"].units == twin.models.loop.stocks["PSH"].units


@pytest.mark.parametrize("least", [11, 40, 300])
def test_it_holds_no_small_count_and_no_time_of_fewer_people(twin, least):
    options = replace(twin.options, synthetic=False, min_count=least)
    loop = saved_twin(with_options(twin, options), None)[0].loop
    for own in loop.resources.values():
        assert all(n == 0 or n >= least for n in (own.vacant, own.tenants, own.searching))
        assert len(own.times_in_place) * least <= own.tenants + least
        assert len(own.times_searching) * least <= own.searching
    assert (loop.resources["RRH"].turnover is None) == (least > TOWN.rrh_units)


def test_eligibility_binds_every_policy(saved):
    assert saved.resources["PSH"].requires == "disabled"
    barred = {name for name, each in saved.cohorts.items() if each.values["disabled"] == 0}
    assert barred == {name for name, each in saved.cohorts.items() if each.closed == ("PSH",)}
    assert all("disabled" in each.rule for each in saved.cohorts.values())
    log = hs.event_log(saved, hs.SimulationOptions(days=365))
    housed = log[log["resource"] == "PSH"]
    assert set(housed["policy"]) == set(saved.policies)
    assert barred.isdisjoint(housed["cohort"])
    people = pd.DataFrame({"score": [9, 9], "disabled": [1, 0]})
    assert ["PSH" in each for each in hs.assign(saved, people, "fcfs")["eligible"]] == [True, False]


def test_a_design_hands_out_only_what_the_list_controls(twin):
    history = replace(twin.models.history, uncontrolled=("RRH",))
    twin = replace(
        twin,
        models=replace(twin.models, history=history),
        rules=replace(twin.rules, history=history),
    )
    saved, _ = saved_twin(twin, None)
    usual = saved.policies["today"].offers["RRH"]
    assert saved.resources["RRH"].uncontrolled
    assert all(each.offers["RRH"] == usual for each in saved.policies.values())

    options = hs.DesignOptions(fairness="parity-placement", tolerance=0.5, time_limit=1)
    design = hs.design(saved, replace(options, max_wait_ratio=np.inf))
    assert list(design.policy.offers) == ["PSH"]
    assert list(design.policy.offers["PSH"].only) == ["disabled"]
    assert design.scenario.policies["designed"].offers["RRH"] == usual
