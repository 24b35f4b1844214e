"""What a designed rule really gains in the synthetic town from whose records it was learned.

    python benchmarks/list_design.py RESULTS.jsonl [--towns 100]
    python benchmarks/list_design.py RESULTS.jsonl --towns 0

Each town's result is added to the file as it is found, and the rows take turns. So a run can be
stopped and resumed, and `--towns 0` prints the tables of whatever the file holds.
"""

import argparse
import json
import zlib
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd
from list_effects import read_results
from scipy import sparse
from scipy.optimize import linprog
from validation import print_header, print_row

import housingsim as hs
from housingsim.findings import Z_95, Estimate, silent
from housingsim.optimize.lists.problem import named_people
from housingsim.optimize.result import DESIGNED
from housingsim.optimize.topologies.rivals.dual_price import dual_price_policy
from housingsim.scenarios.offers import Offer
from housingsim.scenarios.rules import Condition
from housingsim.study.lists.design import design_for_list
from housingsim.study.lists.gains import judge_policies
from housingsim.study.lists.outcomes import evidence_of, with_outcome_columns
from housingsim.study.lists.truth import true_future
from housingsim.synthetic.people import draw_people, expected_outcomes
from housingsim.synthetic.settings import BASELINE, RESOURCES, EarlyLeavers, Housing, Town
from housingsim.synthetic.town import Future, History, synthetic_town
from housingsim.twin.results import TODAY
from housingsim.twin.saved.scenario import twin_scenario

NOTHING: Housing = "does nothing"
ROWS: tuple[tuple[int, Housing], ...] = (
    (15_000, "helps"),
    (2_000, NOTHING),
    (15_000, "helps most early"),
    (15_000, NOTHING),
    (15_000, "helps most late"),
)
RULES = {
    DESIGNED: "Designed",
    "cut-scores": "Cut scores",
    "highest-score": "Highest score first",
    "dual-price": "Dual prices",
    "thesis": "The thesis's model",
}
FUTURES, YEARS = range(4), 3
MAX_WAIT_RATIO = hs.DesignOptions().max_wait_ratio
BOUND_WAITS = (0, 7, 14, 21, 30, 45, 60, 75, 90, 120, 150, 180, 240, 365)
BOUND_PEOPLE = 150_000
FRICTIONLESS_LOAD = 0.95
NOBODY = hs.Policy(offers=dict.fromkeys(RESOURCES, Offer(unless=({"age": Condition(at_least=0)},))))


class Case(NamedTuple):
    """One town of one row of the table. The kinds of early leavers take turns."""

    episodes: int
    housing: Housing
    number: int


class Studied(NamedTuple):
    """What a study finds, without its forecast and back-test."""

    rule: hs.Policy
    gain: Estimate
    recommended: bool
    twin: hs.Scenario


def study(town: History) -> Studied | None:
    """Design a rule from a town's records and judge it, as `study_list` does, if there is one."""
    listed = hs.waiting_list(
        town.records,
        resource="resource",
        baseline=BASELINE,
        date="date",
        days_on_list="days_on_list",
        person="person",
        score="score",
        by=("race",),
        adjust_for=("age", "foster_care", "employed", "months_homeless"),
        since=town.start,
        until=town.end,
    )
    learning = hs.OutcomeOptions(outcome="outcome", queue_by=("score", "age"))
    listed, learning = with_outcome_columns(listed, learning)
    twin, options = hs.fit_twin(listed), listed.options
    history = twin.models.history
    evidence = evidence_of(listed, history, learning)
    found = design_for_list(twin, twin.futures(), evidence, hs.DesignOptions(), silent)
    if found.design is None:
        return None
    outcomes = judge_policies(twin, evidence, found.fold_rules)
    gain = outcomes[DESIGNED].gain_over[TODAY]
    ungrouped = replace(options, by=())
    scenario = twin_scenario(twin.models, history.values, {}, ungrouped, evidence.outcomes())[0]
    return Studied(found.design.policy, gain.overall, gain.is_shown(False), scenario)


def frictionless(twin: hs.Scenario) -> hs.Scenario:
    """The twin as the thesis sees a community: nobody leaves, and the baseline takes the rest."""
    cohorts = {
        name: replace(each, outcome_by_wait={}, leaving_rates=(), waiting=0, times_waited=())
        for name, each in twin.cohorts.items()
    }
    rates = {name: twin.resources[name].supply for name in RESOURCES}
    arrivals = sum(each.rate for each in cohorts.values())
    rates[BASELINE] = arrivals / FRICTIONLESS_LOAD - sum(rates.values())
    resources = {name: hs.Resource(rate=rate) for name, rate in rates.items()}
    return replace(twin, cohorts=cohorts, resources=resources, policies={}, wait_steps=())


def as_offers(scenario: hs.Scenario, policy: hs.Policy) -> hs.Policy:
    """Who is eligible for what, by longest wait. A split cohort joins its likeliest list."""
    named = named_people(scenario)
    lists = {cohort: scenario.eligible(policy, cohort) for cohort in scenario.cohorts}
    lists |= {cohort: (max(own, key=own.__getitem__),) for cohort, own in policy.split.items()}
    return hs.Policy(
        offers={
            name: Offer(unless=tuple(named[c] for c, own in lists.items() if name not in own))
            for name in RESOURCES
        }
    )


def true_bound(town: Town, today: list[Future]) -> float:
    """The most that any rule on score, age and time waited could add for each arrival.

    This is the long-run programme on the town's true patience and effects, with the units that
    `today` gave out and the default cap on the mean wait. It shares no code with the designer.
    """
    rng = np.random.default_rng(0)
    people = draw_people(town, np.sort(rng.integers(0, town.days, BOUND_PEOPLE)), rng)
    cohort = people.groupby(["score", "age"]).ngroup().to_numpy()
    reaching, adding = np.zeros((2, len(BOUND_WAITS), len(RESOURCES), cohort.max() + 1))
    for step, wait in enumerate(BOUND_WAITS):
        stays = (people["leaves"] - people["arrived"] >= wait) / len(people)
        outcomes = expected_outcomes(town, people, np.full(len(people), wait))
        reaching[step] = np.bincount(cohort, stays)
        for at, name in enumerate(RESOURCES):
            adding[step, at] = np.bincount(cohort, stays * (outcomes[name] - outcomes[BASELINE]))
    got = pd.concat([future.arrivals["resource"] for future in today])
    excess = np.array(BOUND_WAITS) - MAX_WAIT_RATIO * mean_wait(today)
    once = sparse.hstack([sparse.eye(cohort.max() + 1)] * (len(BOUND_WAITS) * len(RESOURCES)))
    rows = [reaching * own[:, None] for own in np.eye(len(RESOURCES))]
    rows.append(reaching * excess[:, None, None])
    limits = [*np.ones(once.shape[0]), *((got == name).mean() for name in RESOURCES), 0]
    matrix = sparse.vstack([once, np.reshape(rows, (len(rows), -1))])
    return float(-linprog(-adding.ravel(), matrix, limits).fun)


def value(futures: list[Future]) -> float:
    return float(np.mean([each.value for each in futures]))


def mean_wait(futures: list[Future]) -> float:
    return float(np.mean([each.mean_wait for each in futures]))


def trial(case: Case) -> dict[str, Any]:
    """What a study claims for a town, and each rule's true gain and wait there."""
    seed = zlib.crc32(json.dumps(case).encode())  # No two rows share their luck.
    leavers = get_args(EarlyLeavers)[case.number % len(get_args(EarlyLeavers))]
    settings = Town(episodes=case.episodes, housing=case.housing, early_leavers=leavers)
    town = synthetic_town(settings, seed)
    if (studied := study(town)) is None:
        return {"recommended": False}
    claim = {"recommended": studied.recommended, "claimed": studied.gain.estimate}
    claim["se"] = studied.gain.se

    def under(policy: hs.Policy) -> list[Future]:
        return [true_future(town, policy, YEARS, each) for each in FUTURES]

    today, futures = [town.future(None, YEARS, seed=each) for each in FUTURES], {}
    futures[DESIGNED] = under(studied.rule)
    if case.housing != NOTHING:
        for practice in ("cut-scores", "highest-score"):
            futures[practice] = [town.future(practice, YEARS, seed=each) for each in FUTURES]
        plain = frictionless(studied.twin)
        thesis = hs.design(plain, hs.DesignOptions(method="heavy-traffic")).policy
        futures["dual-price"] = under(as_offers(plain, dual_price_policy(plain)))
        futures["thesis"] = under(as_offers(plain, thesis))
        claim["bound"] = value(under(NOBODY)) + true_bound(settings, today) - value(today)
    gains = {f"gain {name}": value(own) - value(today) for name, own in futures.items()}
    waits = {f"wait {name}": mean_wait(own) / mean_wait(today) for name, own in futures.items()}
    return claim | gains | waits


def run(path: Path, towns: int) -> None:
    """Add to the file each town that it lacks."""
    done = {Case(*(each[name] for name in Case._fields)) for each in read_results(path)}
    for number, row in product(range(towns), ROWS):
        if (case := Case(*row, number)) not in done:
            line = json.dumps(case._asdict() | trial(case)) + "\n"
            with path.open("a", encoding="utf-8") as file:
                file.write(line)


def print_tables(results: pd.DataFrame) -> None:
    """A row for each kind of town, and then one for each rule where housing helps."""
    gain, wait = f"gain {DESIGNED}", f"wait {DESIGNED}"
    print_header(
        *("Housing", "Episodes", "Towns", "`designed`", "Claimed gain", "True gain"),
        *("Interval holds it", "Share of bound", "Wait ÷ today's (most)"),
    )
    for (housing, size), row in results.groupby(["housing", "episodes"]):
        held = (row["claimed"] - row[gain]).abs() <= Z_95 * row["se"]
        print_row(
            *(housing, f"{size:,}", len(row), row["recommended"].sum()),
            *(f"{row[name].mean():+.4f}".replace("-", "−") for name in ("claimed", gain)),
            f"{held.sum()} of {row['claimed'].count()}",
            "" if housing == NOTHING else _share(row, DESIGNED),
            f"{row[wait].mean():.2f} ({row[wait].max():.2f})",
        )
    print()
    print_header("Rule", "True gain", "Share of bound", "Wait ÷ today's")
    helped = results[results["housing"] != NOTHING]
    for name, label in RULES.items():
        cells = (f"{helped[f'gain {name}'].mean():+.4f}", _share(helped, name))
        ratio = f"{helped[f'wait {name}'].mean():.2f}"
        print_row(label, *(each.replace("-", "−") for each in cells), ratio)


def _share(towns: pd.DataFrame, rule: str) -> str:
    shares = towns[f"gain {rule}"] / towns["bound"]
    return f"{shares.mean():.0%}" + f" ± {100 * shares.sem():.0f}" * (len(shares) > 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("results", type=Path, help="the file that keeps each town's result")
    parser.add_argument("--towns", type=int, default=100, help="how many towns each row needs")
    arguments = parser.parse_args()
    run(arguments.results, arguments.towns)
    if not (results := read_results(arguments.results)):
        parser.error(f"{arguments.results} holds no results yet. Give --towns 1 or more.")
    print_tables(pd.DataFrame(results))


if __name__ == "__main__":
    main()
