"""How far a study can be trusted: what recurs, what could be chance, and what could be bias."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.errors import InfeasibleError, InputError
from housingsim.estimate.confounding import Sensitivity, column_strengths, sensitivity
from housingsim.estimate.models.scores import BASELINE
from housingsim.estimate.one_shot.checks.held_out import with_baseline
from housingsim.estimate.one_shot.checks.placebo import Placebo, placebo
from housingsim.estimate.one_shot.checks.resampling import (
    CutRecurrence,
    Resample,
    cut_recurrence,
    resample,
)
from housingsim.estimate.one_shot.checks.variation import LEVEL, Variation, effect_variation
from housingsim.estimate.one_shot.learned import Learned
from housingsim.estimate.power import RecordsNeeded, records_needed
from housingsim.findings import Notice, Progress, silent
from housingsim.optimize.design import design
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.result import DESIGNED, Design
from housingsim.policies.topology import FCFS

RESAMPLES = 5

_SEARCH_SECONDS = 0.5
"""The search turns this into a number of steps, so only a very busy machine alters its answer."""

_USUALLY = 0.5


@dataclass(frozen=True)
class EligibilityRecurrence:
    """Whether a queue's people are eligible for a resource, in the design and in resamples."""

    queue: str
    resource: str
    designed: float
    """The share of them who are eligible, among those to whom the resource is open."""
    agreement: float
    """The share whom a resample's design treats the same way, averaged over resamples."""


@dataclass(frozen=True, kw_only=True)
class Checks:
    """The checks on a study. Those on the gain are None where the design is one shared list."""

    resamples: int
    cuts: tuple[CutRecurrence, ...]
    redesigns: int
    """The resamples for which a design met the requirements."""
    eligibility: tuple[EligibilityRecurrence, ...]
    variation: Variation
    records_needed: RecordsNeeded | None
    """Also None where the held-out interval excludes zero."""
    confounding: Sensitivity | None
    placebo_effects: dict[str, Placebo]
    placebo_gain: Placebo | None
    warnings: tuple[Notice, ...] = ()


def check_resamples(resamples: int) -> None:
    """Raise `InputError` unless this is a number of resamples, or 0."""
    if resamples < 0:
        raise InputError(f"--resamples is {resamples}. Give 1 or more, or 0 to skip the checks.")


def scrutinize(
    learned: Learned,
    designed: Design,
    shares: Mapping[str, Floats],
    options: DesignOptions | None = None,
    *,
    resamples: int = RESAMPLES,
    progress: Progress = silent,
) -> Checks:
    """Check what was learned, and the design that `options` gave for it.

    `shares` holds the evaluated shares of "designed" and "fcfs", as for `evaluate_held_out`. With
    no resamples, only recurrence is left out.
    """
    check_resamples(resamples)
    sample = learned.sample
    halving, shuffling = np.random.default_rng(learned.options.seed).spawn(2)

    progress("Learning and designing again on halves of the records")
    halves = [resample(learned, halving) for _ in range(resamples)]
    redesigns = _redesigns(learned, halves, options or DesignOptions())

    progress("Checking for chance and hidden confounding")
    checks = Checks(
        resamples=resamples,
        cuts=cut_recurrence(learned, halves) if halves else (),
        redesigns=len(redesigns),
        eligibility=_eligibility(learned, designed, redesigns) if redesigns else (),
        variation=_variation(learned),
        records_needed=None,
        confounding=None,
        placebo_effects=_placebo_effects(learned, shuffling),
        placebo_gain=None,
    )
    ours, pooled = (
        with_baseline(learned.scenario, name, shares[name]) for name in (DESIGNED, FCFS)
    )
    if not np.allclose(ours, pooled):
        contrast = (ours - pooled)[sample.cohort]
        checks = _with_gain(checks, learned, designed, contrast, shuffling)
    return replace(checks, warnings=tuple(_warnings(checks)))


def _variation(learned: Learned) -> Variation:
    sample, records = learned.sample, learned.sample.records
    # Risk scores were fitted to outcomes, so only the held-out records can test them.
    among = sample.held_out | (not learned.options.risk_scores)
    values = records.values[list(learned.options.queue_by)][among]
    return effect_variation(values, sample.scores[among], sample.is_open[among], records.resources)


def _with_gain(
    checks: Checks, learned: Learned, designed: Design, contrast: Floats, rng: np.random.Generator
) -> Checks:
    """Add the checks on the held-out gain. `contrast` is the design's shares less those of FCFS."""
    sample, options, values = learned.sample, learned.options, learned.sample.records.values
    held_out, scores = sample.held_out, sample.scores[sample.held_out]
    sign = -1 if options.lower_is_better else 1
    better, predicted = sign * contrast[held_out], sign * (designed.value - designed.fcfs_value)
    # A column that the policies read cannot be left out, so it is no measure of a hidden one.
    in_rules = {*options.queue_by, *options.requires.values(), options.score}
    others = [] if options.risk_scores else [str(name) for name in values if name not in in_rules]
    strengths = column_strengths(values, sample.scores, contrast, others) if others else None
    return replace(
        checks,
        records_needed=records_needed(scores.mean(better), predicted, len(scores)),
        confounding=sensitivity(scores, better, strengths),
        placebo_gain=placebo(scores, contrast[held_out], sample.is_open[held_out], rng),
    )


def _placebo_effects(learned: Learned, rng: np.random.Generator) -> dict[str, Placebo]:
    sample, resources = learned.sample, list(learned.scenario.resources)
    unit, placebos = np.eye(len(resources)), {}
    for name in learned.effects:
        resource = resources.index(name)
        among, contrast = sample.is_open[:, resource], unit[resource] - unit[BASELINE]
        placebos[name] = placebo(sample.scores[among], contrast, sample.is_open[among], rng)
    return placebos


def _redesigns(learned: Learned, halves: Sequence[Resample], options: DesignOptions) -> list[Bools]:
    """Everyone's eligibility under each half's design, where the requirements can be met."""
    pairs = [*options.always, *options.never]
    pairs += [pair for each in options.constraints for pair in (*each.flow, *each.eligible)]
    names = {name.casefold() for name in (*learned.scenario.queues, *learned.scenario.cohorts)}
    if any(who.casefold() in names for who, _ in pairs):
        return []  # In a resample, the same name would mean other people.
    quick = replace(options, start_from_model=False, tradeoffs=False)
    if options.method == "exact":
        quick = replace(quick, time_limit=min(options.time_limit, _SEARCH_SECONDS))
    eligible = []
    for half in halves:
        try:
            eligible.append(_eligible(design(half.scenario, quick), half.cohort))
        except InfeasibleError:
            continue
    return eligible


def _eligible(designed: Design, cohort: Ints) -> Bools:
    """People × resources."""
    scenario = designed.scenario
    table = [[r in designed.eligible[c] for r in scenario.resources] for c in scenario.cohorts]
    return np.asarray(table, dtype=bool)[cohort]


def _eligibility(
    learned: Learned, designed: Design, redesigns: Sequence[Bools]
) -> tuple[EligibilityRecurrence, ...]:
    """Compared person by person, since each resample has queues of its own."""
    scenario, sample = learned.scenario, learned.sample
    ours = _eligible(designed, sample.cohort)
    agreement = np.mean([each == ours for each in redesigns], axis=0)
    queue = np.array([scenario.queue_of(name) for name in scenario.cohorts])[sample.cohort]
    return tuple(
        EligibilityRecurrence(
            name, resource, float(ours[among, r].mean()), float(agreement[among, r].mean())
        )
        for name in scenario.queues
        for r, resource in enumerate(scenario.resources)
        if (among := (queue == name) & sample.is_open[:, r]).any()
    )


def _warnings(checks: Checks) -> list[Notice]:
    warnings = []
    if rare := [each.cut for each in checks.cuts if each.same_cut < _USUALLY * checks.resamples]:
        message = (
            f"These cuts recur in fewer than half of {checks.resamples} resamples: "
            f"{'; '.join(rare)}. Other records would probably put them elsewhere, so do not "
            "treat them as exact."
        )
        warnings.append(Notice("unstable-cuts", message))
    if rare := [
        f"{e.queue} for {e.resource}" for e in checks.eligibility if e.agreement < _USUALLY
    ]:
        message = (
            f"Designs for {checks.redesigns} resamples mostly reverse these eligibilities: "
            f"{'; '.join(rare)}. Settle them on other grounds than these records."
        )
        warnings.append(Notice("unstable-eligibility", message))
    if checks.placebo_gain and checks.variation.p_value >= LEVEL:
        message = (
            "The design treats queues differently, but a test does not show that effects vary "
            f"(p = {checks.variation.p_value:.2f}). The differences may be chance."
        )
        warnings.append(Notice("no-variation-shown", message))
    hidden = checks.confounding
    shown = hidden is not None and hidden.to_include_zero > 0
    if shown and hidden and hidden.yardstick and hidden.to_erase <= hidden.yardstick.strength:
        message = (
            f"An unrecorded factor as strong as {hidden.yardstick.column} could account for the "
            "whole held-out gain. Ask what else steered placements, and adjust for it."
        )
        warnings.append(Notice("sensitive-to-confounding", message))
    placebos = {f"the effect of {name}": each for name, each in checks.placebo_effects.items()}
    placebos |= {"the design's gain": checks.placebo_gain} if checks.placebo_gain else {}
    if failed := [name for name, each in placebos.items() if not each.passed]:
        message = (
            f"With resources shuffled, these should vanish and do not: {'; '.join(failed)}. The "
            "models do not fit the records well enough, so do not rely on those intervals."
        )
        warnings.append(Notice("placebo-failed", message))
    return warnings
