"""How often 95% intervals hold the truth, over seeded communities of synthetic youth.

    python benchmarks/interval_coverage.py [--people 2000 10000] [--communities 200]

Effects either vary as in the demo or are alike for everyone. A cell gives the share of intervals
that cover ± one standard error, clustered by community, and the count. A design that is FCFS has
a gain of exactly 0 with no error, so it is left out of the gain's coverage. A gain is claimed when
its whole interval is above 0; that rate is out of every community that was not refused.
"""

import argparse
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from design_gain import Community, youth
from validation import designed_shares, print_header, print_row

from housingsim.errors import InputError
from housingsim.estimate.one_shot.checks.held_out import evaluate_held_out
from housingsim.estimate.one_shot.checks.truth import compare_with_truth
from housingsim.estimate.one_shot.learn import learn
from housingsim.estimate.trees.growers import sklearn_cut
from housingsim.findings import Z_95, Estimate

COMMON_EFFECTS = {"SO": 0.0, "RRH": 0.12, "PSH": 0.20}


def alike(people: int, seed: int) -> Community:
    """The same youth and placements, with outcomes redrawn so that everyone benefits alike."""
    made = youth(people, seed)
    truth = made.truth.assign(**{r: made.truth["SO"] + e for r, e in COMMON_EFFECTS.items()})
    received = truth.columns.get_indexer(made.records["resource"])
    chances = truth.to_numpy()[np.arange(people), received]
    outcome = np.random.default_rng([seed, 1]).binomial(1, chances)
    return replace(made, records=made.records.assign(outcome=outcome), truth=truth)


EFFECTS: dict[str, Callable[[int, int], Community]] = {"varying": youth, "alike": alike}


@dataclass(frozen=True)
class Trial:
    """For one community, each estimate's error in its own standard errors. NaN if it is unknown."""

    overall: list[float]
    queues: list[float]
    gain: list[float]
    """Empty if the design is FCFS."""
    claims_gain: bool


def trial(community: Community, seed: int, model: str | None = None) -> Trial | None:
    """None if `learn` refuses the records. `model` names the only candidate to be fitted."""
    try:
        options = replace(community.options, seed=seed, propensity_model=model, outcome_model=model)
        learned = learn(community.records, options, grower=sklearn_cut)
    except InputError:
        return None
    shares = designed_shares(learned.scenario)
    truth = compare_with_truth(learned, community.truth, shares)
    gain = evaluate_held_out(learned, shares)["designed"].gain_over_fcfs
    differs = not np.allclose(shares["designed"], shares["fcfs"], rtol=0, atol=1e-9)
    return Trial(
        overall=[_error(each, truth.effects[r]) for r, each in learned.effects.items()],
        queues=[
            _error(each, truth.queue_effects[name][r])
            for name, queue in learned.queues.items()
            for r, each in queue.effects.items()
        ],
        gain=[_error(gain, truth.values["designed"] - truth.values["fcfs"])] if differs else [],
        claims_gain=gain.interval[0] > 0,
    )


def _error(found: Estimate, truth: float) -> float:
    return (found.estimate - truth) / found.se


def coverage(errors: Iterable[list[float]]) -> str:
    return _rate([[abs(z) <= Z_95 for z in each if not math.isnan(z)] for each in errors])


def _rate(by_community: list[list[bool]]) -> str:
    hits, counts = (np.array([count(each) for each in by_community]) for count in (sum, len))
    if not counts.sum():
        return "none"
    rate = hits.sum() / counts.sum()
    error = math.sqrt(np.sum((hits - rate * counts) ** 2)) / counts.sum()
    spread = f" ± {error:.1%}" if 0 < rate < 1 else ""
    return f"{rate:.1%}{spread} ({hits.sum()}/{counts.sum()})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--people", type=int, nargs="+", default=[2_000, 10_000])
    parser.add_argument("--communities", type=int, default=200)
    parser.add_argument("--effects", nargs="+", choices=list(EFFECTS), default=list(EFFECTS))
    parser.add_argument("--model", help="one candidate, such as logistic: faster than choosing")
    arguments = parser.parse_args()
    print_header(
        *("People", "Effects", "Refused", "Overall effects", "Queue effects", "Held-out gain"),
        *("Gain claimed", "Unknown estimates"),
    )
    for people in arguments.people:
        for name in arguments.effects:
            seeds = range(arguments.communities)
            tried = (trial(EFFECTS[name](people, s), s, arguments.model) for s in seeds)
            trials = [each for each in tried if each]
            print_row(
                f"{people:,}",
                name,
                f"{len(seeds) - len(trials)}/{len(seeds)}",
                coverage(each.overall for each in trials),
                coverage(each.queues for each in trials),
                coverage(each.gain for each in trials),
                _rate([[each.claims_gain] for each in trials]),
                sum(math.isnan(z) for t in trials for z in (*t.overall, *t.queues, *t.gain)),
            )


if __name__ == "__main__":
    main()
