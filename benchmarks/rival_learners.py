"""The true gain of designs built on housingsim's queues, causalml's tree and EconML's policy tree.

    python benchmarks/rival_learners.py [--people 10000] [--seeds 3]

Needs the `benchmarks` extra. Every learner sees the same synthetic records and cuts on the same
columns. A rival's leaves become queues that carry its own effect estimates; supplies and `design`
are the same for all. The rivals learn from every record, while `learn` holds a quarter out.

- causalml: `CausalTreeRegressor` at its defaults, and again limited to depth 3. It has no way to
  adjust for a column that it may not cut on.
- EconML: `DRPolicyTree`, adjusting for the same confounders as `learn`. Its defaults allow leaves
  of 5 people, so it is limited to depth 4 and leaves of 2% of the records. It looks for each
  person's best resource as if none were scarce, which is not quite the question asked here.

A cell is the share won of the attainable gain over FCFS, ± one standard error over seeds, and the
mean number of queues.
"""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from causalml.inference.tree import CausalTreeRegressor
from design_gain import COMMUNITIES, Community, best_value
from econml.policy import DRPolicyTree
from validation import QUICK_DESIGN, designed_shares, mean_and_error, print_header, print_row

from housingsim.arraytypes import Floats, Ints
from housingsim.estimate.one_shot.checks.held_out import with_baseline
from housingsim.estimate.one_shot.learn import learn
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.model import Cohort, Queue, Scenario

Rival = Callable[[Community, Ints, int], tuple[Ints, Floats]]
"""From records, what each person got and a seed, to each person's leaf and estimated effects."""


def causalml_tree(made: Community, received: Ints, seed: int, **limits: int) -> tuple[Ints, Floats]:
    features = _encoded(made, made.options.queue_by)
    tree = CausalTreeRegressor(random_state=seed, **limits)
    tree.fit(X=features, treatment=received, y=made.records["outcome"].to_numpy(dtype=float))
    return tree.apply(features), tree.predict(features)


def econml_tree(made: Community, received: Ints, seed: int) -> tuple[Ints, Floats]:
    features = _encoded(made, made.options.queue_by)
    confounders = _encoded(made, (*made.options.adjust_for, *made.options.by))
    tree = DRPolicyTree(max_depth=4, min_samples_leaf=len(received) // 50, random_state=seed)
    tree.fit(made.records["outcome"].to_numpy(dtype=float), received, X=features, W=confounders)
    return tree.policy_model_.apply(features), tree.predict_value(features)


RIVALS: dict[str, Rival] = {
    "causalml, default": causalml_tree,
    "causalml, depth 3": partial(causalml_tree, max_depth=3),
    "EconML": econml_tree,
}


def _encoded(made: Community, columns: tuple[str, ...]) -> Floats:
    """Standardised numbers, with an indicator for each category and for missing values."""
    table = pd.get_dummies(made.records[list(columns)], dtype=float)
    missing = table.isna().loc[:, table.isna().any()]
    numbers = np.column_stack([table.fillna(table.median()), missing]).astype(float)
    return (numbers - numbers.mean(axis=0)) / numbers.std(axis=0)


def rival_scenario(ours: Scenario, queue: Ints, effects: Floats, base: float) -> Scenario:
    """A queue for each leaf, under our rates. The baseline's level does not affect a design."""
    arrivals = sum(cohort.rate for cohort in ours.cohorts.values())
    cohorts = {}
    for position in range(queue.max() + 1):
        members, name = queue == position, f"leaf {position}"
        # A leaf in which nobody got a resource has no estimate for it: use the overall one.
        own = effects[members][0]
        outcomes = base + np.append(0, np.where(np.isfinite(own), own, np.nanmean(effects, axis=0)))
        cohorts[name] = Cohort(
            rate=arrivals * float(members.mean()),
            outcome=dict(zip(ours.resources, outcomes.tolist(), strict=True)),
            queue=name,
        )
    return replace(ours, cohorts=cohorts, queues={name: Queue() for name in cohorts}, policies={})


def trial(made: Community, seed: int, time_limit: float) -> dict[str, tuple[float, int]]:
    """Each learner's share of the attainable gain, and its number of queues."""
    learned = learn(made.records, replace(made.options, seed=seed))
    ours, arrays = learned.scenario, ScenarioArrays.of(learned.scenario)
    truth = made.truth[list(ours.resources)].to_numpy()
    best = best_value(truth, arrays.supplies / arrays.arrival_rates.sum())

    def won(scenario: Scenario, cohort: Ints) -> tuple[float, int]:
        shares = designed_shares(scenario, replace(QUICK_DESIGN, time_limit=time_limit))
        fcfs, designed = (
            (with_baseline(scenario, name, shares[name])[cohort] * truth).sum(axis=1).mean()
            for name in ("fcfs", "designed")
        )
        return (designed - fcfs) / (best - fcfs), len(scenario.queues)

    results = {"housingsim": won(ours, learned.sample.cohort)}
    received = pd.Index(list(ours.resources)).get_indexer(made.records["resource"])
    base = float(made.records["outcome"][received == 0].mean())
    for name, rival in RIVALS.items():
        leaves, effects = rival(made, received, seed)
        queue = np.unique(leaves, return_inverse=True)[1]
        results[name] = won(rival_scenario(ours, queue, effects, base), queue)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--people", type=int, default=10_000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=2, help="seconds for each design")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", FutureWarning)  # From EconML's use of scikit-learn.
    print_header("Community", "housingsim", *RIVALS)
    for make in COMMUNITIES:
        trials = [
            trial(make(arguments.people, seed), seed, arguments.time_limit)
            for seed in range(arguments.seeds)
        ]
        cells = []
        for learner in trials[0]:
            won, queues = np.transpose([each[learner] for each in trials])
            cells.append(f"{mean_and_error(won, '.0%')} ({queues.mean():.0f})")
        print_row(make.__name__, *cells)


if __name__ == "__main__":
    main()
