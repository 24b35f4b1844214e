"""The thesis's synthetic experiment (3.5.1): policy value against tree size and against overlap.

    python benchmarks/thesis_synthetic.py [--people 10000] [--seeds 5]

The past policy and the outcomes of PSH, and of RRH up to a score of 0.7, are the thesis's. The
text available breaks off there, and its records are not public, so the rest is assumed:

- The score is uniform from −0.5 to 1.
- RRH's outcome falls back to 0.2 above a score of 0.7, and SO's is 0 for everyone.
- Tree size is `max_queues`.
- Overlap is lowered by making a share of placements follow the score strictly: SO up to 0, RRH up
  to 0.2, and PSH above. Supplies stay those of the thesis's past policy.

So the figures are not comparable with the thesis's. Each is a mean over seeds ± one standard error.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from design_gain import RESOURCES, Community, best_value
from validation import designed_shares, mean_and_error, print_header, print_row, warns_of_overlap

from housingsim.estimate.one_shot.checks.held_out import evaluate_held_out
from housingsim.estimate.one_shot.checks.truth import compare_with_truth
from housingsim.estimate.one_shot.learn import learn
from housingsim.estimate.one_shot.options import LearnOptions
from housingsim.scenarios.arrays import ScenarioArrays

PAST_POLICY = np.array([[0.3, 0.3, 0.4], [0.3, 0.4, 0.3], [0.3, 0.2, 0.5]])
"""The chances of SO, RRH and PSH at scores up to 0, up to 0.2, and above."""
ARRIVALS_PER_DAY = 10
MAX_QUEUES = (1, 2, 3, 5, 12)
STRICT_SHARES = (0.5, 0.9, 0.98)


def community(people: int, seed: int, strict: float) -> Community:
    # Not the stream that `learn` draws from this seed, which would hold out the highest scores.
    rng = np.random.default_rng([seed, 1])
    score = rng.uniform(-0.5, 1, people)
    band = np.digitize(score, [0, 0.2], right=True)
    rapid = np.where((score > 0.2) & (score <= 0.7), 0.6, 0.2)
    permanent = np.where((score > 0.3) & (score <= 0.5), 0.2, 0.6)
    truth = np.column_stack([np.zeros(people), rapid, permanent])
    chances = (1 - strict) * PAST_POLICY + strict * np.eye(3)
    received = rng.multinomial(1, chances[band]).argmax(axis=1)
    outcome = rng.binomial(1, truth[np.arange(people), received])
    supplies = ARRIVALS_PER_DAY * PAST_POLICY[band].mean(axis=0)
    return Community(
        pd.DataFrame(
            {"score": score, "resource": np.take(RESOURCES, received), "outcome": outcome}
        ),
        pd.DataFrame(truth, columns=RESOURCES),
        LearnOptions(
            resource="resource",
            outcome="outcome",
            baseline="SO",
            queue_by=("score",),
            arrivals_per_day=ARRIVALS_PER_DAY,
            supply=dict(zip(RESOURCES[1:], supplies[1:].tolist(), strict=True)),
            seed=seed,
            synthetic=True,
        ),
    )


def trial(made: Community, max_queues: int) -> dict[str, float]:
    learned = learn(made.records, replace(made.options, max_queues=max_queues))
    shares = designed_shares(learned.scenario)
    values = compare_with_truth(learned, made.truth, shares).values
    held_out = evaluate_held_out(learned, shares)["designed"]
    arrays = ScenarioArrays.of(learned.scenario)
    truth = made.truth[list(arrays.resources)].to_numpy()
    return {
        **values,
        **{name: getattr(held_out, name).estimate for name in ("dm", "ipw", "dr", "ct")},
        "best": best_value(truth, arrays.supplies / arrays.arrival_rates.sum()),
        "queues": len(learned.queues),
        "warned": warns_of_overlap(learned),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--people", type=int, default=10_000)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    print_header(
        *("`max_queues`", "Least propensity", "Queues", "True FCFS", "True design", "True best"),
        *("`dm`", "`ipw`", "`dr`", "`ct`", "`poor-overlap`"),
    )
    settings = [(size, 0.0) for size in MAX_QUEUES] + [(MAX_QUEUES[-1], s) for s in STRICT_SHARES]
    for size, strict in settings:
        trials = pd.DataFrame(
            trial(community(arguments.people, seed, strict), size)
            for seed in range(arguments.seeds)
        )
        figures = ("fcfs", "designed", "best", "dm", "ipw", "dr", "ct")
        print_row(
            size,
            f"{(1 - strict) * PAST_POLICY.min():.3g}",
            f"{trials['queues'].mean():.1f}",
            *(mean_and_error(trials[name].to_numpy()) for name in figures),
            f"{trials['warned'].sum()}/{len(trials)}",
        )


if __name__ == "__main__":
    main()
