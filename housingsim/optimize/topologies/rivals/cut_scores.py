"""The best score bands that keep up with arrivals, found by trying them all."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, permutations

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.evaluation.evaluator import evaluator_for
from housingsim.policies.topology import policy_of
from housingsim.queueing.long_run import long_run
from housingsim.queueing.stability import FULL_LOAD, load_of_sets
from housingsim.queueing.steady_rates import gross_rates, steady_rates
from housingsim.scenarios.arrays import ScenarioArrays, Topology, unpack
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.options import SimulationOptions

_MOST_CANDIDATES = 20_000
_MOST_ORDERS = 24
_FINALISTS = 8
_RUNS_OF_A_FINALIST = SimulationOptions(replications=10, jobs=1, seed=1)
_SAME_VALUE = 10
"""Values that agree to this many decimals tie, and the shorter wait wins."""


@dataclass(frozen=True)
class CutScores:
    """The lowest score of each resource's band: −∞ takes in everyone, and +∞ nobody.

    A band gets its own resources and, if `nested`, those of the bands below, unless unlimited.
    `exhaustive` is false
    when there were too many candidates, and only some cut points or one order were tried.
    """

    lowest: dict[str, float]
    nested: bool
    exhaustive: bool

    @property
    def points(self) -> list[float]:
        """The scores at which a new band starts, in rising order."""
        return sorted({cut for cut in self.lowest.values() if math.isfinite(cut)})


def best_cut_scores(scenario: Scenario) -> CutScores | None:
    """The stable bands with the best value; None with no score to cut, or none stable.

    The baseline has the lowest band. The other resources take theirs in any order. The formulas
    rank all the bands, and the evaluator chooses among the leaders.
    """
    if not (points := _cut_points(scenario)):
        return None
    people, units = gross_rates(scenario)
    arrays = replace(ScenarioArrays.of(scenario), arrival_rates=people, supplies=units)
    baseline = arrays.resources.index(scenario.baseline)
    orders = _orders(arrays, baseline)
    tried = _affordable(points, len(orders), len(orders[0]))
    exhaustive = tried == points and len(orders) == math.factorial(len(orders[0]))

    steady, scores = steady_rates(scenario), _scores(scenario)
    merits: dict[bytes, tuple[tuple[float, float], CutScores]] = {}
    for lowest in _candidates(tried, orders):
        for nested in (True, False):
            topology = _topology(scenario, arrays, scores, lowest, nested)
            if topology.tobytes() in merits or load_of_sets(*steady, topology).max() >= FULL_LOAD:
                continue
            run = long_run(arrays, topology)
            cuts = CutScores(dict(zip(arrays.resources, lowest, strict=True)), nested, exhaustive)
            merits[topology.tobytes()] = _merit(arrays, run.value, run.mean_wait), cuts
    leaders = sorted(merits.values(), key=lambda each: each[0], reverse=True)[:_FINALISTS]
    evaluator = evaluator_for(scenario, options=_RUNS_OF_A_FINALIST)

    def evaluated_merit(cuts: CutScores) -> tuple[float, float]:
        found = evaluator(cut_score_policy(scenario, cuts))
        return _merit(arrays, found.value.estimate, found.mean_wait.estimate)

    return max((cuts for _, cuts in leaders), key=evaluated_merit, default=None)


def _merit(arrays: ScenarioArrays, value: float, mean_wait: float) -> tuple[float, float]:
    return round(arrays.sign * value, _SAME_VALUE), -mean_wait


def cut_score_policy(scenario: Scenario, cuts: CutScores) -> Policy:
    """The bands as a policy. Someone to whom all of their band is closed gets the baseline."""
    arrays = ScenarioArrays.of(scenario)
    lowest = tuple(cuts.lowest[name] for name in arrays.resources)
    topology = _topology(scenario, arrays, _scores(scenario), lowest, cuts.nested)
    if scenario.score_column is None:
        return policy_of(scenario, topology)
    # By cohort, so that a new person's own score decides, whatever the rest of their queue has.
    offers = (unpack(int(bits), arrays.resources) for bits in topology)
    return Policy(eligible=dict(zip(arrays.cohorts, offers, strict=True)))


def _scores(scenario: Scenario) -> Floats:
    return np.array([-np.inf if c.score is None else c.score for c in scenario.cohorts.values()])


def _cut_points(scenario: Scenario) -> list[float]:
    """Where rules read the score, the edges of cohorts' bands; otherwise their scores."""
    cohorts = scenario.cohorts.values()
    if (column := scenario.score_column) is None:
        return sorted({c.score for c in cohorts if c.score is not None})[1:]
    bands = [c.rule[column] for c in cohorts if column in c.rule]
    return sorted({band.at_least for band in bands if band.at_least is not None})


def _orders(arrays: ScenarioArrays, baseline: int) -> list[tuple[int, ...]]:
    """The resources above the baseline in every order, or if many, by rising mean gain."""
    others = [r for r in range(len(arrays.resources)) if r != baseline]
    if math.factorial(len(others)) <= _MOST_ORDERS:
        return list(permutations(others))
    gains = arrays.sign * (arrays.outcomes - arrays.unmatched_outcomes[:, None])

    def mean_gain(resource: int) -> float:
        rates = arrays.arrival_rates * (arrays.open_sets >> resource & 1)
        return float(rates @ gains[:, resource] / (rates.sum() or 1))

    return [tuple(sorted(others, key=mean_gain))]


def _affordable(points: list[float], orders: int, cuts: int) -> list[float]:
    """As many of the points as the search can afford, evenly spread."""
    count = len(points)
    while count > 1 and orders * math.comb(count + 1 + cuts, cuts) > _MOST_CANDIDATES:
        count -= 1
    return [points[int((at + 0.5) * len(points) / count)] for at in range(count)]


def _candidates(points: list[float], orders: list[tuple[int, ...]]) -> Iterator[tuple[float, ...]]:
    """Each resource's lowest score, in every distinct way."""
    seen = set()
    for order in orders:
        for cuts in combinations_with_replacement([-math.inf, *points, math.inf], len(order)):
            cut_of = dict(zip(order, cuts, strict=True))
            lowest = tuple(cut_of.get(r, -math.inf) for r in range(len(order) + 1))
            if lowest not in seen:
                seen.add(lowest)
                yield lowest


def _topology(
    scenario: Scenario,
    arrays: ScenarioArrays,
    scores: Floats,
    lowest: tuple[float, ...],
    nested: bool,
) -> Topology:
    cuts = np.array(lowest)
    offered = scores[:, None] >= cuts
    own_band = cuts == np.where(offered, cuts, -np.inf).max(axis=1, keepdims=True)
    bits = 1 << np.arange(len(cuts))
    topology: Topology = (offered & (nested | own_band)) @ bits & arrays.open_sets
    # Someone who may get an unlimited resource takes it at once, and so gets nothing else.
    limited = bits @ [not each.unlimited for each in scenario.resources.values()]
    waits_for_own = (offered & own_band) @ bits & arrays.open_sets & limited
    topology = np.where(waits_for_own > 0, topology & limited, topology)
    baseline = arrays.resources.index(scenario.baseline)
    for fallback in (arrays.open_sets & 1 << baseline, arrays.open_sets):
        topology = np.where(topology > 0, topology, fallback)
    return topology
