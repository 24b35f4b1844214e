"""Records of a waiting list that are read as one-shot placements draw a warning, and no others."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import housingsim as hs
from housingsim.estimate.one_shot.checks.immortal_time import IMMORTAL_TIME, immortal_time_notices
from housingsim.estimate.one_shot.options import YOUTH_OPTIONS
from housingsim.records.columns import as_date
from housingsim.report.housing.one_shot import verdict
from housingsim.synthetic.town import EXAMPLE_TOWN, synthetic_town

DATA = Path(__file__).parents[3] / "shared" / "data"


@pytest.fixture(scope="module")
def youth():
    return hs.synthetic_youth(1000).records


def warns(table, options=YOUTH_OPTIONS):
    dates = as_date(table, options.date) if options.date else None
    return bool(immortal_time_notices(table, options, dates))


@pytest.mark.parametrize(
    "name", ["days_on_list", "Days on waitlist", "WaitDays", "wait", "months waited", "MoveInDate"]
)
def test_a_column_of_waits_is_a_sign(youth, name):
    assert warns(youth.assign(**{name: np.arange(len(youth))}))


def test_so_is_one_that_is_named_as_the_wait(youth):
    table = youth.assign(delay=np.arange(len(youth)))
    assert not warns(table)
    assert warns(table, replace(YOUTH_OPTIONS, wait="delay"))


def test_so_are_people_who_are_still_waiting():
    town = synthetic_town(replace(EXAMPLE_TOWN, episodes=1500)).records
    assert warns(town.drop(columns="days_on_list"))


def test_gaps_an_empty_column_and_a_list_to_simulate_are_not(youth):
    assert not warns(youth, replace(YOUTH_OPTIONS, patience_days=90, waiting=50))
    assert not warns(youth.assign(resource=youth["resource"].mask(youth.index % 10 == 0)))
    assert not warns(youth.assign(wait_days=np.nan))


@pytest.mark.skipif(not DATA.exists(), reason="needs the public data sets")
@pytest.mark.parametrize(
    ("path", "resource", "is_list"),
    [
        ("lists/stanford-heart.csv", "resource", True),
        ("households/households.csv", "Original", False),
        ("causal/ihdp.csv", "treated", False),
        ("causal/lalonde_cps.csv", "treated", False),
        ("causal/lalonde_nsw.csv", "treated", False),
        ("causal/nhefs.csv", "quit_smoking", False),
        ("causal/penn_bonus.csv", "arm", False),
    ],
)
def test_public_tables_are_told_apart(path, resource, is_list):
    options = replace(YOUTH_OPTIONS, resource=resource, date=None, arrivals_per_day=1)
    assert warns(hs.read_table(DATA / path), options) == is_list


def test_a_study_puts_the_warning_first_and_claims_no_gain(youth):
    table = youth.assign(days_on_list=youth.index, outcome=youth["outcome"].mask(youth.index < 50))
    options = replace(YOUTH_OPTIONS, propensity_model="logistic", outcome_model="logistic")
    simulating = hs.SimulationOptions(days=50, replications=2, jobs=1)
    study = hs.run_study(table, options, simulating=simulating, resamples=0)
    first, *others = study.warnings
    assert (first.code, bool(others)) == (IMMORTAL_TIME, True)
    assert "--days-on-list" in first.message
    assert verdict.headline(study).startswith("No gain is shown: these records look like a waiting")
    assert "better" not in " ".join(verdict.answer(study))
