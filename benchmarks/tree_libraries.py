"""How often causalml and scikit-learn make different cuts, on random problems full of ties."""

import sys

import numpy as np

from housingsim.estimate.trees.growers import causalml_cut, sklearn_cut


def random_problem(seed):
    """Features, standardised effect scores and the fewest people a side, as a tree would pose."""
    rng = np.random.default_rng(seed)
    people = int(60 * 40 ** rng.random())
    columns = []
    for levels in rng.choice([1, 2, 3, 8, 40, 128], rng.integers(1, 5)):
        codes, missing = rng.integers(0, levels, people), rng.random(people) < rng.choice([0, 0.3])
        # Missing values go first in one ordering and last in another, so some cuts tie exactly.
        columns += [np.where(missing, -1, codes), np.where(missing, levels, codes)]
    features = np.column_stack(columns).astype(float)
    noises = (rng.normal(size=people), rng.standard_t(2, people), rng.integers(0, 2, people))
    step = rng.choice([0, 0.2, 1]) * (features[:, 0] >= rng.choice(features[:, 0]))
    effects = noises[seed % 3] + step
    return features, (effects - effects.mean()) / effects.std(), int(rng.integers(1, people // 2))


def disagreements(problems):
    """The seeds of the problems on which the two libraries differ."""
    posed = enumerate(map(random_problem, range(problems)))
    return [seed for seed, each in posed if causalml_cut(*each) != sklearn_cut(*each)]


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 5000
    print(f"The libraries differ on {len(disagreements(count))} of {count:,} problems.")
