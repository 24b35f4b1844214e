"""A rule on a saved twin gives the records' figure, or says why it may not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.records.gate import Gate
from housingsim.scenarios.file import parse_scenario
from housingsim.twin.saved.cohorts import distribution
from tests.twins import small_twin

DAYS, PEOPLE = 1095, 1500
OPTIONS = hs.ForecastOptions(
    resource="got",
    baseline="none",
    date="date",
    days_on_list="days",
    score="score",
    by=("race",),
    adjust_for=("veteran", "zone", "income", "blind"),
    runs=20,
    years=0.1,
)
A_YEAR = hs.SimulationOptions(days=365, warmup=365, replications=20, jobs=1)
VETERANS, POOR, NORTH = {"veteran": True}, {"income": {"below": 137}}, {"zone": "north"}


def rule(**offer):
    return hs.Policy(offers={"PSH": hs.Offer(**offer)})


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.fixture(scope="module")
def records():
    """Synthetic. One in 12 is a veteran, one in 11 from the north, and one in 150 blind."""
    rng, at = np.random.default_rng(0), np.arange(PEOPLE)
    arrived, days = at * DAYS // PEOPLE, rng.geometric(1 / 60, PEOPLE)
    got = np.where(arrived + days < DAYS, rng.choice(["PSH", "none"], PEOPLE), None)
    return pd.DataFrame(
        {
            "date": pd.Timestamp("2021-01-01") + pd.to_timedelta(arrived, unit="D"),
            "days": np.minimum(days, DAYS - 1 - arrived),
            "got": got,
            "score": rng.integers(1, 13, PEOPLE),
            "race": rng.choice(["Black", "White", "Hispanic"], PEOPLE),
            "veteran": at % 12 == 0,
            "zone": np.where(at % 11 == 0, "north", "south"),
            "income": 37 + at * 7 % 1000,
            "blind": at % 150 == 0,
        }
    )


@pytest.fixture(scope="module")
def twin(records):
    """Saved with no rule of the user's."""
    return parse_scenario(hs.scenario_to_toml(hs.forecast(records, OPTIONS).scenario))


@pytest.mark.parametrize(("only", "share"), [(VETERANS, 1 / 12), (POOR, 1 / 10), (NORTH, 1 / 11)])
def test_a_rule_that_is_saved_with_the_twin_places_those_whom_it_selects(records, only, share):
    """Units far outnumber the eligible, so all of them are placed."""
    saved = hs.forecast(records, replace(OPTIONS, rules={"mine": rule(only=only)})).scenario
    run = hs.simulate(replace(saved, policies={"mine": saved.policies["mine"]}), A_YEAR)
    people = run.policies["mine"].people
    assert people.matched / people.arrived == pytest.approx(share, rel=0.1)
    assert "rule-is-approximate" not in codes(run)


def test_a_rule_for_too_few_people_is_left_out_by_the_name_of_its_column(records):
    found = hs.forecast(records, replace(OPTIONS, rules={"mine": rule(only={"blind": True})}))
    assert "mine" in found.policies
    assert "mine" not in found.scenario.policies
    (said,) = (each.message for each in found.warnings if each.code == "rule-not-saved")
    assert "'blind'" in said


@pytest.mark.parametrize(
    ("offer", "key"),
    [
        ({"only": POOR}, "only"),
        ({"unless": [POOR]}, "unless"),
        ({"tiers": [POOR]}, "tiers"),
        ({"bonuses": [{"when": POOR, "points": 5}]}, "bonuses"),
        ({"first_offers": [{"share": 0.2, "to": POOR}]}, "first_offers"),
        ({"points": {"veteran": 3}}, "points"),
        ({"only": {"zone": "south"}}, "only"),
    ],
)
def test_a_later_rule_that_typical_values_would_misread_is_refused(offer, key):
    """Three in ten are poor, or veterans, or from the north, but no cohort's typical person is."""
    typical = {"income": 500.0, "veteran": 0.0, "zone": "south"}
    rarer = {"income": 100.0, "veteran": 1.0, "zone": "north"}
    twin = replace(
        small_twin(),
        cohorts={n: replace(each, values=typical) for n, each in small_twin().cohorts.items()},
        distributions={name: ((rarer[name], 0.3), (typical[name], 0.7)) for name in typical},
    )
    shares = "(30.0% .* 0.0%|70.0% .* 100.0%)"
    with pytest.raises(hs.InputError, match=f"policies.mine.offers.PSH.{key}.* about {shares}"):
        hs.simulate(twin.with_rules({"mine": rule(**offer)}), A_YEAR)


def test_every_command_on_a_twin_refuses_it(twin):
    rules = {"mine": rule(only=VETERANS)}
    with pytest.raises(hs.InputError, match=r"'veteran' selects about 8\.\d%"):
        hs.run_stress(twin, hs.StressOptions(rules=rules))
    with pytest.raises(hs.InputError, match="'veteran'"):
        hs.plan_capacity(twin.with_rules(rules), hs.CapacityOptions(today="mine"))
    with pytest.raises(hs.InputError, match="'veteran'"):
        hs.event_log(twin.with_rules(rules), A_YEAR)


def test_a_later_rule_that_the_cohorts_settle_runs_with_no_warning(twin):
    run = hs.simulate(twin.with_rules({"mine": rule(only={"race": "Black"})}), A_YEAR)
    assert "rule-is-approximate" not in codes(run)
    housed = {
        twin.cohorts[n].values["race"]
        for n, c in run.policies["mine"].cohorts.items()
        if c.people.matched
    }
    assert housed == {"Black"}


@pytest.mark.parametrize(
    ("name", "offer", "has_distributions", "column"),
    [
        ("mine", {"only": VETERANS}, False, "veteran"),
        ("designed", {"only": VETERANS}, True, "veteran"),
        ("mine", {"only": {"score": {"at_least": 99}}}, True, "score"),
        ("mine", {"points": {"income": -1}}, True, "income"),
    ],
    ids=["a released twin", "the designed rule", "no cohort is eligible", "points for an amount"],
)
def test_a_rule_that_may_be_misread_runs_with_a_warning(
    twin, name, offer, has_distributions, column
):
    twin = replace(
        twin,
        policies={name: rule(**offer)},
        distributions=twin.distributions if has_distributions else {},
    )
    run = hs.simulate(twin, replace(A_YEAR, replications=2))
    (said,) = (each.message for each in run.warnings if each.code == "rule-is-approximate")
    assert f"'{column}'" in said


def test_a_distribution_shows_no_rare_value_and_no_exact_count():
    gate = Gate.of(5, 100)
    numbers = pd.Series([1.0] * 58 + [2.0] * 20 + [77.0] * 2 + [np.nan] * 20)
    assert distribution(numbers, gate) == ((1.0, 0.6), (2.0, 0.2))
    labels = pd.Series(["a"] * 61 + ["b"] * 37 + ["Jo Doe"] * 2, dtype="category")
    assert distribution(labels, gate) == (("a", 0.6), ("b", 0.4))
