"""The exact method and its requirements, against enumeration with the plain formulas."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import housingsim as hs
from housingsim.optimize.topologies.methods import goal_of
from housingsim.optimize.topologies.problem.space import Space
from housingsim.optimize.topologies.search.exact import Search, _Explorer
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays, as_matrix
from tests.optimize.cases import SOLVERS, random_scenario

YOUTH = hs.example("cut-scores")
ARRAYS = ScenarioArrays.of(YOUTH)
MINORS = np.array([cohort.attributes["age"] == "minor" for cohort in YOUTH.cohorts.values()])
RRH, PSH = 1, 2


def design(scenario=YOUTH, **options):
    return hs.design(scenario, hs.DesignOptions(**{"start_from_model": False, **options}))


def codes(result):
    return {notice.code for notice in result.warnings}


def within_cap(arrays, ratio=1.25):
    cap = ratio * long_run(arrays, arrays.open_sets).mean_wait
    for sets in itertools.product(range(1, 8), repeat=len(arrays.queues)):
        topology = np.array(sets)[arrays.queue_index] & arrays.open_sets
        if topology.all() and (run := long_run(arrays, topology)).mean_wait <= cap:
            yield as_matrix(np.array(sets), 3), run


@pytest.fixture(scope="module")
def every_design():
    return list(within_cap(ARRAYS))


def by_group(figures):
    return np.array([np.average(figures[g], 0, ARRAYS.arrival_rates[g]) for g in (MINORS, ~MINORS)])


def levels(run):
    return by_group((run.shares * ARRAYS.outcomes).sum(axis=1))


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_enumeration(seed):
    scenario = random_scenario(seed, queues=3, cohorts_each=2, lower_is_better=seed % 2 == 1)
    arrays = ScenarioArrays.of(scenario)
    result = hs.design(scenario)
    best = max(arrays.sign * run.value for _, run in within_cap(arrays))
    assert (result.status, arrays.sign * result.value) == ("optimal", pytest.approx(best, abs=1e-5))
    assert result.objective == pytest.approx(result.value)


def test_the_kernel_agrees_with_the_plain_formulas():
    space = Space.of(random_scenario(1, queues=9, resources=5, load=0.7), hs.DesignOptions())
    goal = goal_of(space, hs.DesignOptions(), math.inf)
    explorer = _Explorer(space, goal)
    for sets in np.random.default_rng(0).integers(1, 32, (100, 9)):
        run = long_run(space.arrays, space.topology(sets))
        found = explorer.objective_of(sets) * goal.objective.unit
        assert found == (pytest.approx(run.value) if run.stable else -math.inf)
        if run.stable:
            assert explorer.scratch.features[45:54] == pytest.approx(run.waits)


def test_annealing_finds_what_enumeration_proves():
    space = Space.of(random_scenario(3, queues=7), hs.DesignOptions())
    goal = goal_of(
        space, hs.DesignOptions(), long_run(space.arrays, space.arrays.open_sets).mean_wait
    )
    proved, annealed = Search(space, 60)(goal), Search(space, 0.2)(goal)
    assert (proved.proved, annealed.proved) == (True, False)
    assert annealed.objective == pytest.approx(proved.objective, abs=1e-4)


TODAY = np.eye(3, dtype=bool)
CAP = hs.LinearConstraint(name="cap", flow={("4-7", "RRH"): 1}, at_most=1.6)


@pytest.mark.parametrize(
    ("options", "allowed"),
    [
        ({"always": [("minor", "psh")]}, lambda e, run: e[:, PSH].all()),
        ({"never": [("4-7", "RRH")]}, lambda e, run: not e[1, RRH]),
        ({"monotone": True}, lambda e, run: (e[1:, 1:] >= e[:-1, 1:]).all()),
        (
            {"max_changes": 2, "scenario": replace(YOUTH, policies={"today": hs.Policy()})},
            lambda e, run: (~e).sum() <= 2,
        ),
        ({"max_queue_wait": 2.05}, lambda e, run: run.waits.max() <= 2.05),
        ({"constraints": [CAP]}, lambda e, run: run.flows[2:4, RRH].sum() <= 1.6),
        (
            {"fairness": "parity-outcome", "tolerance": 0.093},
            lambda e, run: np.ptp(levels(run)) <= 0.093,
        ),
        (
            {"fairness": "parity-allocation"},
            lambda e, run: np.ptp(by_group(run.shares), axis=0).max() <= 0.02,
        ),
        ({"fairness": "maximin-outcome", "floor": 0.42}, lambda e, run: levels(run).min() >= 0.42),
    ],
)
def test_each_requirement_gives_the_best_design_that_meets_it(every_design, options, allowed):
    best = max(run.value for eligible, run in every_design if allowed(eligible, run))
    assert best < max(run.value for _, run in every_design) - 1e-4, "The requirement must bind."
    assert design(**options).value == pytest.approx(best, abs=1e-6)


def test_too_few_changes_to_todays_policy_leave_no_design(every_design):
    fewest = min((eligible != TODAY).sum() for eligible, _ in every_design)
    assert design(max_changes=fewest).status == "optimal"
    with pytest.raises(hs.InfeasibleError):
        design(max_changes=fewest - 1)


@pytest.mark.parametrize(
    ("options", "figures"),
    [
        ({"fairness": "maximin-outcome"}, levels),
        (
            {"fairness": "maximin-outcome", "by_gain": True},
            lambda run: levels(run) - by_group(ARRAYS.unmatched_outcomes),
        ),
        ({"fairness": "maximin-allocation"}, lambda run: by_group(run.shares)),
    ],
)
def test_maximin_raises_the_worst_and_then_the_total(every_design, options, figures):
    _, best = max((round(figures(run).min(), 8), run.value) for _, run in every_design)
    assert design(**options).value == pytest.approx(best, abs=1e-6)


def test_only_a_group_aware_design_splits_a_queue_and_it_says_so():
    blind, aware = (design(fairness="maximin-outcome", group_aware=a) for a in (False, True))
    assert min(aware.groups.values()) > min(blind.groups.values())
    assert (blind.attributes_used, aware.attributes_used) == ((), ("age",))
    assert "uses-protected-attribute" in codes(aware) - codes(blind)


def test_attributes_are_compared_on_their_own_or_jointly():
    cohorts = {
        name: replace(c, attributes=c.attributes | {"need": "high" if c.score > 7 else "low"})
        for name, c in YOUTH.cohorts.items()
    }
    scenario = replace(YOUTH, cohorts=cohorts)
    apart, joint = (
        design(scenario, fairness="maximin-outcome", jointly=jointly).groups
        for jointly in (False, True)
    )
    assert set(apart) == {"age: minor", "age: adult", "need: high", "need: low"}
    assert min(joint, key=joint.get) == "age: minor, need: high"
    assert min(apart.values()) > min(design(scenario).groups.values())


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_model_takes_fairness_and_rules_too(solver):
    model = {"method": "heavy-traffic", "solver": solver}
    plain = design(**model)
    assert plain.method == "heavy-traffic"
    fair = design(**model, fairness="maximin-outcome", group_aware=True)
    assert min(fair.groups.values()) > min(plain.groups.values())
    assert fair.attributes_used == ("age",)
    assert "PSH" not in plain.eligible["low-minor"]
    assert "PSH" in design(**model, always=[("0-3", "PSH")]).eligible["low-minor"]
    tight, loose = (design(**model, fairness="parity-allocation", tolerance=t) for t in (0.001, 1))
    assert tight.value < loose.value == pytest.approx(plain.value)


@pytest.mark.parametrize("method", ["exact", "heavy-traffic"])
def test_a_conflict_names_its_rules_and_no_others(method):
    with pytest.raises(hs.InfeasibleError) as caught:
        design(
            method=method,
            always=[("0-3", "PSH"), ("8+", "RRH")],
            never=[("4-7", "PSH")],
            monotone=True,
        )
    message = str(caught.value)
    assert all(rule in message for rule in ("0-3 always", "4-7 never", "higher score"))
    assert "RRH" not in message
    assert "wait" not in message


def test_a_design_for_a_range_of_rates_is_stable_at_every_corner():
    def survives(seed, **options):
        scenario = random_scenario(seed, queues=5)
        result = design(scenario, max_wait_ratio=4, **options)
        arrays = ScenarioArrays.of(scenario)
        topology = hs.analyze(result.scenario).policies["designed"].shares > 0
        for corner in itertools.product((0.7, 1.3), repeat=5):
            rates = arrays.arrival_rates * corner
            moved = replace(arrays, arrival_rates=rates)
            if (
                rates.sum() <= arrays.arrival_rates.sum()
                and not long_run(moved, topology @ [1, 2, 4]).stable
            ):
                return False
        return True

    assert not all(survives(seed) for seed in range(6))
    assert all(survives(seed, rate_range=0.3) for seed in range(6))


def test_headroom_is_kept_or_refused():
    scenario = random_scenario(0, queues=3, load=0.7)
    designs = (design(scenario, headroom=h, max_wait_ratio=1000) for h in (1, 1.2))
    free, kept = (hs.analyze(each.scenario).policies["designed"].headroom for each in designs)
    assert free < 1.2 <= kept
    with pytest.raises(hs.InfeasibleError, match=r"headroom of 1\.2"):
        design(headroom=1.2)


def test_a_cautious_design_passes_over_a_doubtful_effect():
    scenario = hs.example("two-bands")
    doubtful = replace(scenario.cohorts["high"], effect_se={"RRH": 0.3})
    scenario = replace(scenario, cohorts=scenario.cohorts | {"high": doubtful})
    plain, cautious = (design(scenario, cautious=c, max_wait_ratio=3) for c in (False, True))
    assert (plain.eligible["low"], cautious.eligible["high"]) == (("SO",), ("SO",))


def test_a_time_limit_gives_a_design_that_is_not_called_optimal():
    result = design(random_scenario(0, queues=40, resources=4), time_limit=0.05)
    assert (result.status, "time-limit" in codes(result)) == ("feasible", True)
    assert result.fcfs_value < result.value < result.bound


def test_too_many_resources_are_refused():
    with pytest.raises(hs.InputError, match="at most 10"):
        design(random_scenario(0, queues=2, resources=11))


def test_the_frontier_rises_with_the_wait_allowed():
    tradeoffs = design(tradeoffs=True, group_aware=True).tradeoffs
    blind = design(fairness="maximin-outcome")
    assert tradeoffs.fairness["maximin-outcome"].worst_group > min(blind.groups.values()) + 1e-4
    points = sorted((each.mean_wait, each.value) for each in tradeoffs.by_wait)
    assert len(points) > 2
    assert [value for _, value in points] == sorted(value for _, value in points)
    assert tradeoffs.fairness["maximin-outcome"].value < tradeoffs.fairness["none"].value
    assert math.isinf(tradeoffs.policies["cut-scores"].mean_wait)


def test_overloaded_housing_that_people_leave_is_designed_by_simulation():
    scenario = hs.example("realistic")
    result = design(replace(scenario, policies={}), time_limit=10)
    assert result.simulated
    assert result.gain_ci[0] > 0
    assert result.mean_wait < 1.3 * result.fcfs_wait
    assert result.eligible["low"] == ("SO",)
    assert "PSH" in result.eligible["highest"]


def test_an_overload_that_nobody_leaves_has_no_design():
    scenario = hs.example("two-bands")
    cohorts = {n: replace(c, rate=1, waiting=5) for n, c in scenario.cohorts.items()}
    with pytest.raises(hs.InfeasibleError, match="365 people a year"):
        design(replace(scenario, cohorts=cohorts))
