"""How much of the attainable gain a design learned from synthetic, confounded records truly wins.

    python benchmarks/design_gain.py [--people 40000] [--seeds 5]

The attainable gain is that of the transportation LP on each person's true outcomes, over FCFS. In
every community here the true effects depend on the queue columns alone, so no policy on those
columns can beat it.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog
from scipy.special import expit, softmax

from housingsim.arraytypes import Floats
from housingsim.estimate.one_shot.checks.held_out import evaluate_held_out
from housingsim.estimate.one_shot.checks.truth import compare_with_truth
from housingsim.estimate.one_shot.learn import learn
from housingsim.estimate.one_shot.options import YOUTH_OPTIONS, LearnOptions
from housingsim.optimize.design import design
from housingsim.policies.topology import topology_of
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.synthetic.youth import synthetic_youth

RESOURCES = ["SO", "RRH", "PSH"]
OPTIONS = LearnOptions(
    resource="resource",
    outcome="outcome",
    baseline="SO",
    queue_by=("score", "age"),
    adjust_for=("support",),
    arrivals_per_day=10,
    synthetic=True,
)


@dataclass(frozen=True)
class Community:
    records: pd.DataFrame
    truth: pd.DataFrame
    options: LearnOptions


def youth(people: int, seed: int) -> Community:
    """The demo's records: effects that step at a score and an age, and very scarce PSH."""
    made = synthetic_youth(people, seed)
    return Community(made.records, made.truth, YOUTH_OPTIONS)


def slopes(people: int, seed: int) -> Community:
    """Effects that change steadily with score and age, so that the best boundaries are slanted."""
    rng = np.random.default_rng(seed)
    table = _people(people, rng)
    score, age = table["score"] / 17, (table["age"] - 16) / 9
    base = 0.45 - 0.2 * score + 0.15 * expit(2 * table["support"])
    return _placed(table, base, 0.15 - 0.15 * score + 0.2 * age, 0.4 * score - 0.1 * age, rng)


def curves(people: int, seed: int) -> Community:
    """RRH helps most at middling scores, and PSH along a curve that is steeper for the young."""
    rng = np.random.default_rng(seed)
    table = _people(people, rng)
    score, age = table["score"], table["age"]
    base = 0.6 * expit(0.8 - 0.12 * score + 0.6 * table["support"])
    rapid = 0.3 * np.exp(-(((score - 6) / 3) ** 2))
    return _placed(table, base, rapid, expit((score - 10) / 2) * (0.4 - 0.02 * (age - 16)), rng)


def regions(people: int, seed: int) -> Community:
    """A continuous outcome, a category and an income that matter, and an age that does not."""
    rng = np.random.default_rng(seed)
    table = _people(people, rng)
    table["region"] = rng.choice(list("ABCDEF"), people)
    table["income"] = rng.lognormal(6, 0.6, people).round(2)
    base = 200 - 4 * table["score"] + 25 * table["support"]
    rapid = 10 + 30 * table["region"].isin(["B", "E"]) + 40 * expit((table["income"] - 500) / 150)
    made = _placed(table, base, rapid, 5.0 * table["score"], rng, noise=90.0)
    return replace(made, options=replace(OPTIONS, queue_by=("score", "age", "region", "income")))


COMMUNITIES: tuple[Callable[[int, int], Community], ...] = (youth, slopes, curves, regions)


def _people(people: int, rng: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "score": rng.binomial(17, rng.beta(2.5, 3.5, people)),
            "age": rng.integers(16, 26, people),
            "support": rng.normal(size=people),
        }
    )


def _placed(
    table: pd.DataFrame,
    base: pd.Series,
    rapid: pd.Series,
    permanent: pd.Series,
    rng: np.random.Generator,
    noise: float | None = None,
) -> Community:
    """Place people by score and support, and draw outcomes: binary unless `noise` is given."""
    score, support = table["score"] - 7, table["support"]
    leanings = [0 * score, -0.9 + 0.08 * score + 0.6 * support, -2.0 + 0.25 * score - 0.4 * support]
    received = rng.multinomial(1, softmax(np.column_stack(leanings), axis=1)).argmax(axis=1)
    truth = np.column_stack([base, base + rapid, base + permanent])
    mean = truth[np.arange(len(table)), received]
    outcome = rng.binomial(1, mean) if noise is None else rng.normal(mean, noise)
    records = table.assign(resource=np.array(RESOURCES)[received], outcome=outcome)
    return Community(records, pd.DataFrame(truth, columns=RESOURCES), OPTIONS)


def best_value(truth: Floats, units_per_person: Floats) -> float:
    """The transportation LP's optimum. The baseline, which is first, is not rationed."""
    effects, counts = np.unique((truth[:, 1:] - truth[:, :1]).round(9), axis=0, return_counts=True)
    kinds, resources = effects.shape
    one_each = sparse.kron(sparse.eye(kinds), np.ones((1, resources)))
    supplied = sparse.kron(np.ones((1, kinds)), sparse.eye(resources))
    solution = linprog(
        -effects.ravel(),
        A_ub=sparse.vstack([one_each, supplied]),
        b_ub=np.concatenate([counts, units_per_person[1:] * len(truth)]),
        method="highs-ipm",
    )
    return float(truth[:, 0].mean() - solution.fun / len(truth))


@dataclass(frozen=True)
class Trial:
    queues: int
    share_of_best: float
    interval_covers: bool
    """Whether the held-out 95% interval for the gain over FCFS holds the true gain."""


def trial(community: Community) -> Trial:
    learned = learn(community.records, community.options)
    scenario = design(learned.scenario).scenario
    arrays = ScenarioArrays.of(scenario)
    shares = {
        name: long_run(arrays, topology_of(scenario, scenario.policies[name])).shares
        for name in ("fcfs", "designed")
    }
    values = compare_with_truth(learned, community.truth, shares).values
    truth = community.truth[list(arrays.resources)].to_numpy()
    best = best_value(truth, arrays.supplies / arrays.arrival_rates.sum())
    gain = values["designed"] - values["fcfs"]
    low, high = evaluate_held_out(learned, shares)["designed"].gain_over_fcfs.interval
    return Trial(len(learned.queues), gain / (best - values["fcfs"]), low <= gain <= high)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--people", type=int, default=40_000)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    print("community  mean  least  covered  each seed (queues)")
    for make in COMMUNITIES:
        trials = [trial(make(arguments.people, seed)) for seed in range(arguments.seeds)]
        won = [each.share_of_best for each in trials]
        covered = f"{sum(each.interval_covers for each in trials)}/{len(trials)}"
        seeds = "  ".join(f"{each.share_of_best:.0%} ({each.queues})" for each in trials)
        print(
            f"{make.__name__:9} {np.mean(won):5.0%} {min(won):6.0%} {covered:>8}  {seeds}",
            flush=True,
        )


if __name__ == "__main__":
    main()
