"""Searches, tenancies and returns: on random systems, by hand, and against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from housingsim.episodes.table import LEFT, NOBODY, OWN_HOME, WAITING, split_log
from housingsim.episodes.tally import Tally, add_episodes
from housingsim.scenarios.model import Policy, Resource
from housingsim.sim.arrivals.streams import Batch
from housingsim.sim.engines import compiled_engine, simpy_engine
from housingsim.sim.engines.feed import Feed
from housingsim.sim.engines.loop import HOLDER, Durations, Loop, Stages
from housingsim.sim.engines.luck import VISIT_SHIFT, Luck, next_visit
from housingsim.sim.engines.spells import Spells
from housingsim.sim.engines.system import System
from housingsim.sim.runs import run_list
from tests.sim.closed_systems import COHORTS, DAYS, random_case

both_engines = pytest.mark.parametrize("engine", ["simpy", "compiled"])
STOCK = {"stock": 1, "stay_days": 100}
PERSON, OPENS, CLOSES = 0, 1, 2
"""The sources of a system with one cohort and one resource."""


@pytest.mark.parametrize("seeds", np.arange(160).reshape(8, -1).tolist(), ids=min)
def test_the_engines_agree_and_keep_the_invariants(seeds):
    for seed in seeds:
        case = random_case(seed)
        log = case.run("compiled")
        assert np.array_equal(log, case.run("simpy")), seed
        case.check(log)
        assert np.array_equal(split_log(log)[0], case.run("compiled", logs_units=False)), seed


@pytest.mark.parametrize("seed", range(200, 206))
def test_the_engines_agree_on_longer_lists(seed):
    case = random_case(seed, scale=6)
    assert np.array_equal(case.run("compiled"), case.run("simpy"))


def test_the_random_systems_meet_every_kind_of_order_and_ending():
    cases = [random_case(seed) for seed in range(40)]
    orders = np.concatenate([case.system.tables.orders for case in cases])
    lanes, drawn = orders["lane_tiers_to"] > 0, orders["from_hat"]
    episodes, holds = split_log(np.concatenate([case.run("compiled") for case in cases]))
    seen = [
        *(lanes, drawn, ~lanes & ~drawn),
        *(episodes["resource"] == ending for ending in (0, LEFT, WAITING)),
        episodes["unit"] == OWN_HOME,
        holds["person"] == NOBODY,
        holds["ended"] == 30,
    ]
    assert min(each.sum() for each in seen) >= 10


@pytest.mark.parametrize("seed", range(12))
def test_tallies_are_identical_though_the_events_come_in_batches(seed):
    system, events, holders, key = random_case(seed)
    tallies = []
    for engine, ends in ((simpy_engine, [9.5, 30, DAYS]), (compiled_engine, [21, 30, 45, DAYS])):
        parts = [np.split(each, np.searchsorted(events.times, ends)) for each in events[:3]]
        batches = [Batch(*part) for part in zip(*parts, map(float, ends), strict=False)]
        tally = Tally.empty(
            COHORTS, len(system.unlimited), 10, 50, first_return=1 << VISIT_SHIFT, follow_up=15
        )
        for episodes in engine.run(system, Feed(batches, Luck(key), DAYS, holders)):
            add_episodes(tally, episodes)
        tallies.append(tally)
    assert tallies[0].followed.any()
    assert all(map(np.array_equal, *tallies))


def plant_early_move_out(monkeypatch):
    house = simpy_engine._WaitingList.house

    def early(self, person, cohort, unit, resource, held_since, moved_in):
        house(self, person, cohort, unit, resource, held_since, moved_in)
        self.on(moved_in + 1, lambda: self.unit_arrives(next_visit(unit), resource, moved_in + 1))

    monkeypatch.setattr(simpy_engine._WaitingList, "house", early)


def plant_early_return(monkeypatch):
    tenancy = Spells.tenancy
    monkeypatch.setattr(Spells, "tenancy", lambda *args: (tenancy(*args)[0], max(args[-1], 0) + 1))


def replacing(method, fault):
    return lambda monkeypatch: monkeypatch.setattr(simpy_engine._WaitingList, method, fault)


@pytest.mark.parametrize(
    ("plant", "failure"),
    [
        (plant_early_move_out, "two holders"),
        (plant_early_return, "two states"),
        (replacing("close", lambda *_: None), "was lost"),
        (replacing("close_unit", lambda *_: None), "exceed the stock"),
        (replacing("schedule_review", lambda *_: None), "passed up"),
        (replacing("house", lambda *_: None), "was lost|did not hold"),
        (
            replacing("is_eligible", lambda _, p, r, now: p.searching_until <= now < p.until),
            "not eligible",
        ),
        (replacing("is_eligible", lambda _, p, r, now: now < p.until), "held two units"),
    ],
)
def test_a_planted_fault_is_caught(monkeypatch, plant, failure):
    def failures():
        for case in map(random_case, range(60)):
            try:
                case.check(case.run("simpy"))
            except AssertionError as error:
                yield str(error)

    plant(monkeypatch)
    assert any(part in found for found in failures() for part in failure.split("|"))


def system_of(resource, means, stages, leaving=0.0, **loop):
    """One cohort and one resource. Each kind of duration is exponential, with one of `means`."""
    system = System.for_people(
        {"r": Resource(**resource)}, Policy(), pd.DataFrame(index=[0]), [0], np.array([[leaving]])
    )
    durations = Durations.of([0], 1 / np.array(means)[:, None], np.ones((1, len(means))))
    return system.with_loop(Loop.of(durations, [stages], **loop))


def run(system, days, sources, horizon, engine="compiled", holders=()):
    """The episodes and the holds. Ids are positions among the events as they are given."""
    days, sources = np.broadcast_arrays(days, sources)
    ids, held = np.argsort(days, kind="stable"), np.array(list(holders), dtype=HOLDER)
    log = run_list(
        system, days[ids], sources[ids], ids, horizon, 0, engine, holders=held, logs_units=True
    )
    return split_log(log)


@pytest.mark.parametrize(("on_days", "on_failures"), [(1, 1), (0.5, 1), (1, 0.25)])
def test_a_saturated_stock_places_its_size_over_the_length_of_a_cycle(on_days, on_failures):
    stages = Stages(search=0, failed_search=1, stay=2, stay_factor=1.5, turnaround_days=10)
    system = system_of(STOCK, [40, 20, 100], stages, failure_shares=0.6)
    system = system.with_loop(system.loop.with_searches([0], [[on_days]], [[on_failures]]))
    episodes, _ = run(system, 0, np.repeat([PERSON, OPENS], [40_000, 200]), 21_000)
    failures_per_placement = 0.6 * on_failures / (1 - 0.6 * on_failures)
    cycle = on_days * (40 + 20 * failures_per_placement) + 150 + 10
    placed = np.sum((episodes["resource"] == 0) & (episodes["ended"] > 1000))
    assert placed / 20_000 == pytest.approx(200 / cycle, rel=0.02)


def test_inflow_is_new_arrivals_over_the_chance_of_not_returning():
    # Each hazard stops after 10 days, which leaves 60% of the lost and 20% of the housed back.
    rates = np.column_stack([-np.log([0.4, 0.8]) / 10, [0, 0]])
    loop = Loop.of(
        Durations.of([0, 10], rates, np.ones((1, 2))),
        [Stages()],
        housed_alone=np.array([[0.25]]),
        leavers_comeback=(0, 1),
    )
    system = system_of({"rate": 1}, [], Stages(), leaving=0.1).with_loop(loop)
    episodes, _ = run(system, np.linspace(0, 1000, 40_000), PERSON, 1e4)
    assert len(episodes) == pytest.approx(40_000 / (1 - 0.75 * 0.6 - 0.25 * 0.2), rel=0.015)
    assert np.mean(episodes["unit"] == OWN_HOME) == pytest.approx(0.25, abs=0.01)


def test_what_is_left_of_a_tenancy_is_conditional_on_the_time_in_place():
    def hazard_run(days):
        return 2 * (0.05 * np.minimum(days, 30) + 0.01 * np.maximum(days - 90, 0))

    stays = Durations.of([0, 30, 90], [[0.05, 0, 0.01]], np.full((1, 1), 2))
    system = system_of(STOCK, [], Stages()).with_loop(Loop.of(stays, [Stages(stay=0)]))
    tenants = [(n, n, 0, np.nan) for n in range(10_000)]
    _, holds = run(system, np.full(10_000, -20.0), PERSON, 1, holders=tenants)
    fit = stats.kstest(holds["ended"], lambda t: 1 - np.exp(hazard_run(20) - hazard_run(20 + t)))
    assert fit.pvalue > 0.001


def test_a_search_that_has_lasted_long_is_less_likely_to_be_the_quick_kind():
    system = system_of({"rate": 1}, [60, 20], Stages(search=0, failed_search=1), failure_shares=0.5)
    searchers = [(n, n, 0, -30) for n in range(10_000)]
    _, holds = run(system, np.full(10_000, -40.0), PERSON, 1e4, holders=searchers)
    failing, succeeding = np.exp(-30 / 20), np.exp(-30 / 60)
    failed = np.sum(holds["unit"] >> VISIT_SHIFT == 1)
    assert failed / 10_000 == pytest.approx(failing / (failing + succeeding), abs=0.015)


def test_nobody_returns_while_they_hold_a_unit_whose_stay_is_exponential():
    system = system_of(STOCK, [5], Stages(comeback=0))
    tenants = [(n, n, 0, np.nan) for n in range(5000)]
    episodes, _ = run(system, np.full(5000, -1.0), PERSON, 1500, holders=tenants)
    first_returns = episodes[episodes["person"] >> VISIT_SHIFT == 1]
    assert first_returns["arrived"].mean() == pytest.approx(100 + 5, rel=0.05)


@both_engines
def test_a_vacant_unit_closes_at_once_and_a_held_one_as_it_empties(engine):
    system = system_of(STOCK, [10], Stages(stay=0, turnaround_days=3))
    days, sources = [-5, 0, 0, 0, 1], [PERSON, OPENS, CLOSES, CLOSES, PERSON]
    episodes, holds = run(system, days, sources, 1000, engine, [(0, 9, 0, np.nan)])
    (moved_out,) = holds["ended"][holds["person"] == 0]
    assert holds["arrived"][holds["person"] == NOBODY].tolist() == [0, moved_out + 3]
    assert episodes["resource"].tolist() == [WAITING]


@both_engines
def test_displaced_tenants_rejoin_within_a_day_and_searchers_keep_their_place(engine):
    stages = Stages(0, 0, 0, closes_on=30, displaces=True, rejoining_share=1)
    holders = [(0, 8, 0, np.nan), (1, 9, 0, -1)]
    episodes, holds = run(system_of(STOCK, [1e9], stages), [-5, -4], PERSON, 99, engine, holders)
    assert holds["ended"].tolist() == [30, 30]
    assert episodes["resource"].tolist() == [WAITING, WAITING]
    assert np.floor(np.sort(episodes["arrived"])).tolist() == [-4, 30]


@both_engines
def test_an_unlimited_resource_closes(engine):
    system = system_of({"unlimited": True}, [], Stages(closes_on=30, displaces=True))
    episodes, _ = run(system, [29, 30], PERSON, 99, engine)
    assert episodes[["ended", "resource"]].tolist() == [(29, 0), (99, WAITING)]


@pytest.mark.parametrize(
    ("resource", "stages", "message"),
    [
        (STOCK, Stages(stay=1), "does not fit"),
        (STOCK, Stages(search=0), "does not fit"),
        (STOCK, Stages(turnaround_days=-1), "negative"),
        (STOCK, Stages(stay_factor=0), "no length"),
        ({"unlimited": True}, Stages(stay=0), "unlimited"),
    ],
)
def test_a_loop_that_the_kernel_cannot_run_is_refused(resource, stages, message):
    with pytest.raises(ValueError, match=message):
        system_of(resource, [10], stages)


@both_engines
def test_a_holder_must_arrive_before_the_run(engine):
    with pytest.raises(ValueError, match="before day 0"):
        run(system_of(STOCK, [], Stages()), [0.0], PERSON, 9, engine, [(0, 9, 0, np.nan)])
