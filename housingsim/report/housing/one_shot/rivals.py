"""The rivals of a study's design: what each gains, and what it does to waits."""

import math
from dataclasses import replace
from itertools import pairwise

from housingsim.optimize.result import DESIGNED
from housingsim.optimize.topologies.rivals.cut_scores import CutScores
from housingsim.optimize.topologies.rivals.policies import (
    BEST_CUT_SCORES,
    DUAL_PRICE,
    HIGHEST_GAIN_FIRST,
)
from housingsim.policies.topology import FCFS
from housingsim.report import words
from housingsim.report.housing.simulation import simulated_table
from housingsim.report.page import Block, Bullets, Section, Table
from housingsim.scenarios.groups import attribute_names
from housingsim.scenarios.rules import Condition, describe_rule
from housingsim.study.one_shot.study import Study


def rival_blocks(study: Study) -> list[Block]:
    """The rivals beside the design, in a table and in words."""
    names = (FCFS, DESIGNED, *study.rivals)
    rules = {DUAL_PRICE: _dual_price(study), HIGHEST_GAIN_FIRST: _highest_gain(study)}
    if study.cut_scores:
        rules[BEST_CUT_SCORES] = _bands(study, study.cut_scores)
    horizon = replace(study.simulation, policies={n: study.simulation.policies[n] for n in names})
    return [
        _table(study, names),
        Bullets([f"{name}: {rules[name]} {_verdict(study, name)}" for name in study.rivals]),
        *_caveats(study),
        Section("The rivals over the planning horizon", [simulated_table(horizon)]),
    ]


def _table(study: Study, names: tuple[str, ...]) -> Table:
    def gain(name: str, over: str) -> str:
        return words.estimate(study.held_out[name].gain_over[over], signed=True) * (name != over)

    period, method = (
        ("over the planning horizon", "are simulated")
        if study.design.simulated
        else (
            "in the long run",
            f"are simulated for {words.listing(study.settled)}, and exact for the others",
        )
    )
    return Table(
        f"Mean “{study.learned.options.outcome}” and mean wait {period}. Gains are on held-out "
        f"records, with 95% intervals. The model's figure and the wait {method}.",
        [
            "Policy",
            "Model",
            "Against fcfs",
            f"Against {DESIGNED}",
            "Wait (days)" if study.design.simulated else "Wait, if fcfs is 1",
        ],
        [
            [
                name,
                words.number((study.settled.get(name) or study.analysis.policies[name]).value),
                gain(name, FCFS),
                gain(name, DESIGNED),
                _wait(study, name),
            ]
            for name in names
        ],
        stacked=True,
    )


def _wait(study: Study, name: str) -> str:
    """A policy's mean wait: in days if the study is simulated, or else as a multiple of FCFS's."""
    if not study.analysis.policies[name].stable:
        return "no end"
    pooled = study.analysis.policies[FCFS].mean_wait
    if (settled := study.settled.get(name)) is None:
        return f"{study.analysis.policies[name].mean_wait / pooled:.2f}"
    if study.design.simulated:
        return words.days_with_interval(settled.mean_wait, settled.mean_wait_ci)
    low, high = (end / pooled for end in settled.mean_wait_ci)
    return f"{settled.mean_wait / pooled:.2f} ({low:.2f} to {high:.2f})"


def _verdict(study: Study, name: str) -> str:
    def compared(other: str) -> str:
        low, high = study.held_out[name].gain_over[other].interval
        if not (low > 0 or high < 0):
            return f"cannot be told from {other}"
        better = (low > 0) != study.scenario.lower_is_better
        return f"does {'better' if better else 'worse'} than {other}"

    unit = "days" if study.design.simulated else f"times that of {FCFS}"
    wait = (
        f"Its mean wait is {_wait(study, name)} {unit}."
        if study.analysis.policies[name].stable
        else "Its waiting list grows without end."
    )
    return f"On held-out records it {compared(FCFS)}, and {compared(DESIGNED)}. {wait}"


def _bands(study: Study, cuts: CutScores) -> str:
    scenario, bands = study.scenario, []
    for low, high in pairwise([None, *cuts.points, None]):
        floor = -math.inf if low is None else low
        offer = [
            r for r, cut in cuts.lowest.items() if cut == floor or (cuts.nested and cut < floor)
        ]
        band = Condition(at_least=low, below=high)
        rule = {str(scenario.score_column): band} if cuts.points else {}
        who = describe_rule(rule, scenario.columns)
        bands.append(f"{who} may get {words.listing(offer, 'or')}")
    searched = "" if cuts.exhaustive else " of those tried (there were too many to try all)"
    return f"the best score bands that keep up with arrivals{searched}: {'; '.join(bands)}."


def _dual_price(study: Study) -> str:
    scenario = study.scenario
    cohorts = study.analysis.policies[DUAL_PRICE].cohorts
    split = sum(cohorts[name].rate for name in scenario.policies[DUAL_PRICE].split)
    share = words.percent(split / study.analysis.policies[DUAL_PRICE].rate)
    return (
        "each person joins one resource's list, the one with the best predicted outcome less a "
        f"price for its scarcity. For {share} of people, lots decide between lists that tie."
    )


def _highest_gain(study: Study) -> str:
    settled = study.settled[HIGHEST_GAIN_FIRST]
    rule = (
        "everyone may get all that is open to them, and each unit goes to whoever is predicted to "
        "gain most from it."
    )
    if not (math.isfinite(settled.p90_wait) and 0 < settled.twin_p90_wait < math.inf):
        return rule
    return (
        f"{rule} In simulation, its 90th percentile of waits is roughly "
        f"{settled.p90_wait / settled.twin_p90_wait:.1f} times that of {FCFS} on the same arrivals."
    )


def _caveats(study: Study) -> list[Block]:
    if not (attributes := attribute_names(study.scenario)):
        return []
    return [
        f"{DUAL_PRICE} and {HIGHEST_GAIN_FIRST} act on each cohort's predicted outcomes, and "
        f"cohorts are divided by {words.listing(attributes)}. So both use a protected attribute: "
        "two people who differ in nothing else can be treated differently."
    ]
