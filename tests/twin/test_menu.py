"""The menu of added supplies, against forecasts that simulate the same supplies in full."""

from dataclasses import replace

import numpy as np
import pytest

import housingsim as hs
from housingsim.synthetic.town import Town, synthetic_town
from housingsim.twin.futures.measured import Runs
from housingsim.twin.menu import in_every_future, plan_menu
from housingsim.twin.results import Extra

OPTIONS = hs.ForecastOptions(
    resource="resource", baseline="SO", date="date", days_on_list="days_on_list", by="race", years=1
)


def test_the_menu_is_round_and_scaled_to_the_community():
    extras, _ = plan_menu({"PSH": 170, "RRH": 442}, 200, {})
    assert extras == (Extra("RRH", 100), Extra("RRH", 200), Extra("PSH", 50), Extra("PSH", 100))
    assert plan_menu({"PSH": 3}, 200, {})[0] == (Extra("PSH", 5),)
    assert Extra("PSH", 50) not in plan_menu({"PSH": 170, "RRH": 442}, 200, {"PSH": 50.0})[0]
    assert plan_menu({}, 200, {})[0] == ()


@pytest.mark.parametrize("runs", [20, 39, 40, 79, 200, 10_000])
def test_the_menu_costs_at_most_half_of_the_runs(runs):
    extras, futures = plan_menu({"PSH": 170, "RRH": 442, "TH": 60}, runs, {})
    assert 0 < len(extras) * futures <= runs / 2


def test_units_that_empty_the_list_leave_no_range_and_an_unknown_wait_stays_unknown():
    sizes = np.random.default_rng(0).normal(500, 50, (200, 1))
    without = Runs(None, None, (), np.hstack([sizes, np.full_like(sizes, np.nan)]), sizes, 0)
    few = without._replace(figures=without.figures[:24] + 30, waiting=np.zeros((24, 1)))
    completed = in_every_future(few, without, without)
    assert completed.figures == pytest.approx(without.figures + 30, nan_ok=True)
    assert completed.waiting == pytest.approx(np.zeros_like(sizes), abs=1e-6)


def test_the_menu_agrees_with_a_full_forecast_of_the_same_units():
    records = synthetic_town(Town(episodes=1_500, years=2), 0).records
    options = replace(OPTIONS, runs=160)
    menu = hs.forecast(records, options).menu
    extra, rough = menu.extras[-1], menu.forecast()[-1]
    full = hs.forecast(records, replace(options, add_yearly={extra.resource: extra.yearly})).added
    for policy in full:
        for ours, theirs in [
            (rough[policy], full[policy]),
            (rough[policy].versus_today, full[policy].versus_today),
        ]:
            for name in ("left", "waiting", "mean_wait"):
                found, true = getattr(ours, name), getattr(theirs, name)
                width = true.high - true.low
                assert found.estimate == pytest.approx(true.estimate, abs=width / 5)
                assert 0.5 < (found.high - found.low) / width < 1.6
