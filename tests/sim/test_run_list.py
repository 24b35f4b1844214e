"""Runs on given events, against lists worked by hand and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from housingsim.episodes.table import LEFT, WAITING
from housingsim.policies.standing import standing_at
from housingsim.scenarios.model import Policy, Resource
from housingsim.scenarios.offers import Offer
from housingsim.sim.engines.system import System
from housingsim.sim.runs import run_list

both_engines = pytest.mark.parametrize("engine", ["simpy", "compiled"])
PEOPLE = pd.DataFrame(
    {
        "score": [1, 9, 5, np.nan],
        "age": [24, 30, 17, np.nan],
        "veteran": pd.Categorical(["No", "No", "Yes", None]),
    }
)
UNIT = len(PEOPLE)


def system_of(offer=None, values=PEOPLE, steps=(0,), rates=(0,), removal=None, **resource):
    return System.for_people(
        {"r": Resource(**(resource or {"rate": 1}))},
        Policy(offers={"r": Offer(**(offer or {}))}, remove_after_days=removal),
        values,
        np.array(steps),
        np.tile(rates, (len(values), 1)),
    )


def run(system, events, engine="compiled", horizon=1000, key=0):
    """People are numbered in order of time, and units as they are given."""
    order = np.argsort([day for day, _ in events], kind="stable")
    times, sources = np.array(events)[order].T
    is_person = sources < system.cohorts
    ids = np.where(is_person, is_person.cumsum() - 1, order)
    episodes = run_list(system, times, sources.astype(int), ids, horizon, key, engine)
    return episodes[np.argsort(episodes["person"])]


def endings(episodes):
    return episodes[["ended", "resource"]].tolist()


@both_engines
@pytest.mark.parametrize(
    ("offer", "served"),
    [
        ({}, [0, 1, 2, 3]),
        ({"points": {"score": 1}}, [1, 2, 0, 3]),
        ({"points": {"score": 1, "days_waiting": 0.5}}, [0, 1, 2, 3]),
        ({"points": {"days_waiting": -1}}, [3, 2, 1, 0]),
        ({"points": {"score": [[0, 0], [5, 3], [9, -1]]}}, [2, 0, 3, 1]),
        ({"points": {"veteran": {"YES": 1, "no": -1}}}, [2, 3, 0, 1]),
        ({"only": {"age": {"below": 25}}}, [0, 2]),
        ({"tiers": [{"age": {"below": 18}}, {"score": {"at_least": 9}}]}, [2, 1, 0, 3]),
        ({"tiers": [{"days_waiting": {"at_least": 30, "below": 45}}]}, [1, 2, 3, 0]),
        ({"bonuses": [{"when": {"days_waiting": {"below": 35}}, "points": 1}]}, [1, 2, 3, 0]),
        ({"first_offers": [{"share": 1, "to": {"veteran": {"one_of": ["yes"]}}}]}, [2, 0, 1, 3]),
    ],
)
def test_who_is_served_in_turn(engine, offer, served):
    events = [(-50, 0), (-30, 1), (-20, 2), (-10, 3), *[(day, UNIT) for day in (1, 11, 21, 31)]]
    episodes = run(system_of(offer), events, engine)
    placed = episodes[episodes["resource"] == 0]
    assert placed["cohort"][np.argsort(placed["ended"])].tolist() == served


@both_engines
def test_someone_listed_at_24_ages_out_after_half_a_year(engine):
    system = system_of({"only": {"age_now": {"below": 25}}})
    episodes = run(system, [(0, 0), (0, 0), (182, UNIT), (183, UNIT)], engine)
    assert endings(episodes) == [(182, 0), (1000, WAITING)]


@both_engines
def test_a_held_unit_goes_to_the_best_of_those_who_become_eligible(engine):
    offer = {"only": {"days_waiting": {"at_least": 45}}, "points": {"score": 1}}
    events = [(0, 0), (0, 1), (20, 2), (30, UNIT), (46, 3), (60, UNIT)]
    episodes = run(
        system_of(offer, rate=1, hold_days=20), [*events, (70, UNIT), (71, UNIT)], engine
    )
    # The last unit is lost on day 91, just as the last person becomes eligible.
    assert endings(episodes) == [(60, 0), (45, 0), (70, 0), (1000, WAITING)]


@both_engines
def test_an_unlimited_resource_is_given_on_becoming_eligible(engine):
    system = system_of({"only": {"days_waiting": {"at_least": 30}}}, unlimited=True)
    assert endings(run(system, [(-40, 0), (-10, 1), (5, 2)], engine)) == [(0, 0), (20, 0), (35, 0)]


@both_engines
def test_removal_counts_the_time_already_waited(engine):
    events = [(-100, 0), (-80, 1), (-70, 2), (-5, 3), (0, UNIT), (20, UNIT), (1, 0)]
    episodes = run(system_of(removal=90), events, engine)
    assert endings(episodes) == [(0, LEFT), (0, 0), (20, LEFT), (20, 0), (91, LEFT)]


@pytest.mark.parametrize("waited", [0, 20, 200])
def test_what_is_left_of_patience_is_conditional_on_the_time_waited(waited):
    def hazard_run(days):
        return 0.05 * np.minimum(days, 30) + 0.01 * np.maximum(days - 90, 0)

    def gone_within(days):
        return 1 - np.exp(hazard_run(waited) - hazard_run(waited + days))

    system = system_of(steps=(0, 30, 90), rates=(0.05, 0, 0.01))
    episodes = run(system, [(-waited, 0)] * 20_000, horizon=1e5)
    assert (episodes["resource"] == LEFT).all()
    assert stats.kstest(episodes["ended"], gone_within).pvalue > 0.001


def logit(*points):
    odds = np.exp(np.array(points) - max(points))
    return odds / odds.sum()


@pytest.mark.parametrize(
    ("offer", "shares"),
    [
        ({"ties": "lot"}, [0.25] * 4),
        ({"ties": "lot", "points": {"veteran": {"no": 1}}}, [0.5, 0.5, 0, 0]),
        ({"points": {"score": 1}, "chance": 4}, logit(0.25, 2.25, 1.25, 0)),
        ({"points": {"days_waiting": [[1, 0], [3, 2], [4, 1]]}, "chance": 1}, logit(1, 2, 1, 0)),
        (
            {"points": {"score": [[1, 900], [5, 901], [9, -900]]}, "chance": 1},
            logit(0, -99, 1, -99),
        ),
        ({"points": {"score": 1}, "lottery_share": 0.4}, [0.1, 0.7, 0.1, 0.1]),
        ({"first_offers": [{"share": 0.3, "to": {"age": {"below": 18}}}]}, [0.7, 0, 0.3, 0]),
    ],
)
def test_chance_picks_people_in_the_right_shares(offer, shares):
    rounds = 5000
    # Each round, four people arrive a day apart and one unit comes. Then the rest are removed.
    events = [(10 * n + source, source) for n in range(rounds) for source in range(UNIT + 1)]
    episodes = run(system_of(offer, removal=5), events, horizon=10 * rounds)
    counts = np.bincount(episodes["cohort"][episodes["resource"] == 0], minlength=4)
    low, high = stats.binom.interval(0.9999, rounds, shares)
    assert counts.sum() == rounds
    assert ((low <= counts) & (counts <= high)).all(), counts


def busy_list(people, units, whole_days=False):
    generator = np.random.default_rng(0)
    values = pd.DataFrame(
        {"score": generator.integers(0, 18, 300) * 1.0, "age": generator.uniform(17, 26, 300)}
    )
    values.loc[::10, "age"] = np.nan
    times = np.append(generator.uniform(-100, 400, people), generator.uniform(0, 400, units))
    sources = np.append(generator.integers(0, 300, people), np.full(units, 300))
    return values, list(zip(np.floor(times) if whole_days else times, sources, strict=True))


MOVING = {
    "only": {"age_now": {"below": 25, "or_missing": True}, "days_waiting": {"at_least": 7}},
    "tiers": [{"score": {"at_least": 16}, "days_waiting": {"at_least": 45}}],
    "points": {"score": 1, "age_now": [[18, 9], [21, 0]], "days_waiting": [[0, 0], [60, 7]]},
    "bonuses": [{"when": {"age_now": {"at_least": 22}}, "points": 3}],
}


def test_each_unit_goes_to_the_person_whom_the_standings_put_first():
    values, events = busy_list(2500, 150)
    episodes = run(system_of(MOVING, values, rates=(0.01,)), events)
    days = episodes["ended"][episodes["resource"] == 0]
    assert len(days) == 150
    for day in days:
        there = episodes[(episodes["arrived"] < day) & (episodes["ended"] >= day)]
        tier, points = standing_at(
            Offer(**MOVING), values.iloc[there["cohort"]], day - there["arrived"]
        )
        (chosen,) = np.flatnonzero(there["ended"] == day)
        assert tier[chosen] == tier[tier >= 0].min()
        assert points[chosen] == pytest.approx(points[tier == tier[chosen]].max())


@pytest.mark.parametrize("whole_days", [False, True])
@pytest.mark.parametrize("keys", [{}, {"chance": 2, "lottery_share": 0.2}])
def test_the_engines_agree_on_a_list_that_outgrows_its_room(keys, whole_days):
    values, events = busy_list(3000, 100, whole_days)
    system = system_of(
        MOVING | keys,
        values,
        (0, 30),
        (0.01, 0.001),
        300,
        stock=100,
        stay_days=300,
        decline_share=0.3,
    )
    assert np.array_equal(*(run(system, events, engine, 400) for engine in ("simpy", "compiled")))


def test_further_units_change_nobodys_patience():
    values, events = busy_list(2000, 200)
    system = system_of({"ties": "lot"}, values, rates=(0.02,))
    without, more = run(system, events), run(system, events + [(50.0, 300)] * 50)
    left = (without["resource"] == LEFT) & (more["resource"] == LEFT)
    assert left.sum() > 1500
    assert np.array_equal(without[left], more[left])


@both_engines
def test_a_resource_like_another_shares_its_offer_and_keeps_its_own_hold(engine):
    only_after_a_wait = {"only": {"score": {"at_least": 5}, "days_waiting": {"at_least": 10}}}
    system = system_of(only_after_a_wait).with_resources_like(
        np.array([0]), hold_days=np.array([np.inf]), stay_days=np.array([0.0])
    )
    events = [(0, UNIT), (0, UNIT + 1), (1, 0), (2, 1), (3, 2)]
    assert endings(run(system, events, engine)) == [(1000, WAITING), (12, 1), (1000, WAITING)]


def test_events_that_the_kernel_cannot_read_are_refused():
    system = system_of()
    with pytest.raises(ValueError, match="in order"):
        run_list(system, np.array([2.0, 1.0]), np.array([0, 0]), np.arange(2), 10, 0)
    with pytest.raises(ValueError, match="neither"):
        run(system, [(0, UNIT + 2)])
    with pytest.raises(ValueError, match="shape"):
        system.with_leaving(np.zeros((3, 1)))


STEADY = {
    "only": {"age_now": {"below": 25, "or_missing": True}, "days_waiting": {"at_least": 7}},
    "tiers": [{"score": {"at_least": 12}, "days_waiting": {"at_least": 45, "below": 120}}],
    "first_offers": [{"share": 0.3, "to": {"age": {"below": 19}}}],
}
DRAWN = {"points": {"score": 0.2, "days_waiting": [[0, 0], [20, 1.5], [90, -1]]}, "chance": 1}


@pytest.mark.parametrize("whole_days", [False, True])
@pytest.mark.parametrize(
    ("offer", "method"),
    [
        (STEADY | {"points": {"score": 1}}, "lane_tiers_to"),
        (STEADY | {"points": {"score": 1, "days_waiting": 0.1}}, "lane_tiers_to"),
        (DRAWN | {"lottery_share": 0.2, "only": STEADY["only"]}, "from_hat"),
        (MOVING | {"tiers": [], "chance": 5}, "from_hat"),
        (DRAWN | {"chance": 0.05}, "from_hat"),
    ],
)
def test_the_engines_agree_on_lanes_and_hats(offer, method, whole_days):
    values, events = busy_list(1200, 150, whole_days)
    system = system_of(offer, values, (0, 30), (0.02, 0.005), rate=1, decline_share=0.3)
    assert system.tables.orders[method].all()
    assert np.array_equal(*(run(system, events, engine, 400) for engine in ("simpy", "compiled")))


@pytest.mark.parametrize("offer", [{}, DRAWN])
def test_the_engines_agree_after_the_arrays_have_grown(offer):
    values, events = busy_list(7000, 25)
    system = system_of(offer, values, rates=(0.001,))
    assert np.array_equal(*(run(system, events, engine, 400) for engine in ("simpy", "compiled")))


@pytest.mark.parametrize("chance", [1, 0.1])
def test_draws_from_a_busy_list_have_the_odds_that_the_offer_states(chance):
    offer = DRAWN | {"chance": chance}
    values, events = busy_list(6000, 1500)
    episodes = run(system_of(offer, values, (0, 30), (0.03, 0.005)), events)
    scores, rng, positions = values["score"].to_numpy(), np.random.default_rng(0), []
    for day in episodes["ended"][episodes["resource"] == 0]:
        there = episodes[(episodes["arrived"] < day) & (episodes["ended"] >= day)]
        by_wait = np.interp(day - there["arrived"], [0, 20, 90], [0, 1.5, -1])
        shares = logit(*(0.2 * scores[there["cohort"]] + by_wait) / chance)
        (own,) = shares[there["ended"] == day]
        # If the odds are right, the chosen person's position among them is uniform.
        positions.append(shares[shares < own].sum() + rng.random() * shares[shares == own].sum())
    assert stats.kstest(positions, "uniform").pvalue > 0.001


def test_further_units_leave_most_draws_as_they_were():
    values, events = busy_list(4000, 500)
    system = system_of(DRAWN, values, rates=(0.01,))
    added = [(day, 300) for day in np.linspace(1, 399, 50)]
    without, more = run(system, events), run(system, events + added)
    placed = without["resource"] == 0
    assert np.mean(without["ended"][placed] == more["ended"][placed]) > 0.8
