"""Judging the rules for a list on records that did not choose them."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from housingsim.estimate.confounding import Sensitivity
from housingsim.estimate.lists.checks import confounding
from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.lists.gains import Judge, Judgement
from housingsim.estimate.lists.sample import FOLDS
from housingsim.findings import Estimate, Progress, silent
from housingsim.optimize.result import DESIGNED
from housingsim.scenarios.model import Policy
from housingsim.twin.newcomers import place_newcomers
from housingsim.twin.results import TODAY
from housingsim.twin.twin import Twin


@dataclass(frozen=True, kw_only=True)
class PolicyOutcomes(Judgement):
    """What held-out records say of a policy, overall and by attribute and group."""

    groups: dict[str, dict[str, Judgement]]
    confounding: Sensitivity
    """How strong hidden confounding would have to be to explain its gain over today's practice."""


def judge_policies(
    twin: Twin,
    evidence: Evidence,
    fold_rules: Sequence[Policy],
    progress: Progress = silent,
) -> dict[str, PolicyOutcomes]:
    """Judge today's practice, the twin's rules, and any designed `fold_rules`.

    Each fold judges the rule that was designed without it, so the figure for "designed" is that of
    the method, on two thirds of the records.
    """
    history, rules, options = twin.models.history, twin.rules.policies, twin.options
    futures = place_newcomers(twin, [*rules.values(), *fold_rules], max(options.years, 1), progress)
    fixed = zip((TODAY, *rules), (futures.today, *futures.policies), strict=False)
    placements = {name: [each] * FOLDS for name, each in fixed}
    if fold_rules:
        placements[DESIGNED] = futures.policies[-FOLDS:]
    sample, groups = evidence.comparison.sample, history.groups
    newcomers = history.values.iloc[futures.rows]
    judge = Judge(
        evidence.comparison, evidence.benefits[:FOLDS], list(evidence.columns), newcomers, futures
    )

    def judged(members: pd.Series) -> dict[str, Judgement]:
        mask = members.to_numpy()
        return judge.compare(placements, mask[futures.rows], mask[sample.rows])

    by_group = {
        str(attribute): {
            str(group): judged(labels == group)
            for group, size in labels.iloc[futures.rows].value_counts().items()
            if size >= max(options.least_shown, 10)
        }
        for attribute, labels in groups.items()
    }
    sign, outcomes = -1 if evidence.options.lower_is_better else 1, {}
    for name, overall in judged(pd.Series(True, index=groups.index)).items():
        gain = overall.gain_over[TODAY].overall
        outcomes[name] = PolicyOutcomes(
            **vars(overall),
            groups={a: {g: each[name] for g, each in own.items()} for a, own in by_group.items()},
            confounding=confounding(sample, Estimate(sign * gain.estimate, gain.se)),
        )
    return outcomes
