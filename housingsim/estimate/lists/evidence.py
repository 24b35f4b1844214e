"""From a list's episodes and their outcomes to effects, queues, and the checks on them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools
from housingsim.episodes.table import LEFT
from housingsim.errors import InputError
from housingsim.estimate.lists.benefits import Benefits, fit_benefits, grow_trees, with_waits
from housingsim.estimate.lists.checks import ListChecks, check_effect, check_notices
from housingsim.estimate.lists.comparison import Comparison, compare
from housingsim.estimate.lists.options import OutcomeOptions
from housingsim.estimate.lists.queues import ListQueues, find_list_queues
from housingsim.estimate.lists.regression import PLAUSIBLE
from housingsim.estimate.lists.sample import FOLDS, ListSample
from housingsim.estimate.models.scores import UNKNOWN
from housingsim.estimate.results import LearnedQueue
from housingsim.estimate.trees.growers import Grower
from housingsim.findings import Estimate, Notice, Progress
from housingsim.policies.matching import meets, selects
from housingsim.records.privacy import hide_small
from housingsim.scenarios.offers import DAYS_WAITING
from housingsim.scenarios.rules import Column, Condition, Rule, describe_rule
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.saved.outcomes import Outcomes

MIN_OUTCOMES = 20
"""An effect needs this many known outcomes among its recipients, and among those who left."""
_MIN_IN_QUEUE = 10
_NOTABLE_UNKNOWN = 0.3


class NothingToLearnError(InputError):
    """The records are sound, but too thin to learn any effect from."""


@dataclass(frozen=True)
class UnknownDestinations:
    """How much rests on those who left unplaced and whose outcome nobody recorded."""

    share: float
    """Their share of the leavers who were followed for long enough to have an outcome."""
    effects: dict[str, dict[str, Estimate]]
    """Each resource's effect if they did "far worse", "worse", "better" or "far better"."""


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What a list's records say about who benefits from what."""

    people: int
    """The episodes that were seen on the list, whether or not their outcome is known."""
    effects: dict[str, Estimate | None]
    """The effect on each resource's recipients, against going on without any. None if unknown."""
    queues: dict[str, LearnedQueue]
    """Their effects come from the records that did not grow the trees."""
    unknown_destinations: UnknownDestinations
    checks: dict[str, ListChecks]
    warnings: tuple[Notice, ...]
    options: OutcomeOptions = field(repr=False)
    columns: Mapping[str, Column] = field(repr=False)
    comparison: Comparison = field(repr=False)
    benefits: tuple[Benefits, ...] = field(repr=False)
    """The model of effects that never saw each fold, and last the one that saw them all."""
    rules: tuple[ListQueues, ...] = field(repr=False)
    """The queues that go with each of those models."""
    housed_for: str | None = field(default=None, repr=False)
    """If the outcome is an export's, which is staying housed: for how long, as in "for a year"."""

    def outcomes(self, without_fold: int = FOLDS) -> Outcomes:
        """The outcomes for a twin's scenario, from all the records or from all but one fold."""
        sample, model = self.comparison.sample, self.benefits[without_fold]
        return Outcomes(
            on_leaving=model.on_leaving,
            effects=model.effects,
            queues=self.rules[without_fold].queues,
            columns=self.columns,
            requires=self.options.requires,
            unlearned=tuple(name for name, effect in self.effects.items() if effect is None),
            limits=(0.0, 1.0) if sample.binary else (-np.inf, np.inf),
            lower_is_better=self.options.lower_is_better,
        )


def weigh_evidence(
    sample: ListSample,
    options: OutcomeOptions,
    columns: Mapping[str, Column],
    least_shown: int,
    grower: Grower,
    rng: np.random.Generator,
    progress: Progress,
) -> Evidence:
    """Learn all that a sample allows. `columns` describes those that queues may read.

    Raises `NothingToLearnError` if too few outcomes are known.
    """
    learnable = _learnable(sample, max(MIN_OUTCOMES, least_shown))
    comparison = compare(sample, rng, options.lower_is_better, progress)
    everyone = np.ones(sample.exposure.shape, dtype=bool)
    findings = {sample.resources[r]: comparison.mean(r, everyone) for r in learnable}
    effects = {name: each.summary() for name, each in findings.items()}

    benefits, rules = [], []
    for fold, models in enumerate(comparison.models):
        seen = sample.fold != fold
        trees = grow_trees(comparison, learnable, options.queue_by, seen, grower, rng)
        benefits.append(fit_benefits(comparison, trees, seen, [models]))
        rules.append(find_list_queues(comparison, trees, seen, options.max_queues))
    # The first fold's trees are kept, so that its records can measure their queues honestly.
    benefits.append(fit_benefits(comparison, benefits[0].trees, everyone[:, 0], comparison.models))
    rules.append(rules[0])

    leavers = (sample.ending == LEFT) & sample.followed
    unknown = UnknownDestinations(
        share=float(np.mean(~sample.known[leavers])),
        effects={name: each.in_each_case(effects[name].se) for name, each in findings.items()},
    )
    checks = {n: check_effect(comparison, sample.resources.index(n), e) for n, e in effects.items()}
    return Evidence(
        people=len(sample),
        effects={name: effects.get(name) for name in sample.resources},
        queues=_queues(comparison, rules[0].spells, learnable, columns, least_shown),
        unknown_destinations=unknown,
        checks=checks,
        warnings=(*check_notices(checks), *_notices(sample, effects, unknown)),
        options=options,
        columns=columns,
        comparison=comparison,
        benefits=tuple(benefits),
        rules=tuple(rules),
    )


def _learnable(sample: ListSample, fewest: int) -> list[int]:
    endings = sample.ending[sample.known]
    if not len(endings):
        raise NothingToLearnError("No outcome is known for anyone who was seen on the list.")
    if np.sum(endings == LEFT) < fewest:
        raise NothingToLearnError(
            f"Fewer than {fewest} outcomes are known among those who left without a placement, so "
            "there is "
            "nobody to compare housing with."
        )
    learnable = [r for r in range(len(sample.resources)) if np.sum(endings == r) >= fewest]
    if not learnable:
        raise NothingToLearnError(
            f"No resource has {fewest} recipients who were seen waiting and whose outcome is known."
        )
    if np.nanmin(sample.outcome) == np.nanmax(sample.outcome):
        raise NothingToLearnError("Every known outcome is the same.")
    return learnable


def _queues(
    comparison: Comparison,
    spells: Mapping[str, Rule],
    learnable: list[int],
    columns: Mapping[str, Column],
    least_shown: int,
) -> dict[str, LearnedQueue]:
    """Each spell's people, who are those whose wait ended in it, and its effects."""
    sample, values = comparison.sample, with_waits(comparison.sample)
    # Nobody's record chose a lone queue, so all of them can measure it.
    unseen = (sample.fold == 0) | (len(spells) == 1)
    sizes = hide_small([int(selects(r, values).sum()) for r in spells.values()], least_shown)

    def effect(resource: int, cells: Bools) -> Estimate:
        known = sample.events(resource)[sample.known] * cells[sample.known]
        enough = known.sum() >= max(_MIN_IN_QUEUE, least_shown)
        return comparison.mean(resource, cells).summary() if enough else UNKNOWN

    queues = {}
    for (name, rule), size in zip(spells.items(), sizes, strict=True):
        people = selects({c: test for c, test in rule.items() if c != DAYS_WAITING}, values)
        steps = meets(rule.get(DAYS_WAITING, Condition()), pd.Series(WAIT_STEPS))
        cells = np.outer(people & unseen, steps)
        effects = {sample.resources[r]: effect(r, cells) for r in learnable}
        queues[name] = LearnedQueue(describe_rule(rule, columns), size, effects)
    return queues


def _notices(
    sample: ListSample, effects: Mapping[str, Estimate], unknown: UnknownDestinations
) -> Iterator[Notice]:
    if unlearned := [name for name in sample.resources if name not in effects]:
        message = (
            f"Too few people got {', '.join(unlearned)} from the list, with a known outcome, to "
            "learn an effect. Gains leave it out, and the scenario gives it none. Include more "
            "years, or more ages."
        )
        yield Notice("effect-not-learned", message)
    undone = [
        name
        for name, effect in effects.items()
        if _sign(effect)
        and any(_sign(unknown.effects[name][c]) != _sign(effect) for c in PLAUSIBLE)
    ]
    if undone or unknown.share > _NOTABLE_UNKNOWN:
        doubt = f" The effect of {' and of '.join(undone)} would then not be clear." * bool(undone)
        message = (
            f"Nobody recorded what became of {unknown.share:.0%} of those who left without a "
            "placement. They "
            f"may have done better or worse than the rest.{doubt} Following up a sample of them "
            "would settle it."
        )
        yield Notice("unknown-destinations", message)


def _sign(effect: Estimate) -> int:
    low, high = effect.interval
    return (low > 0) - (high < 0)
