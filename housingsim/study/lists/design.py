"""Designing a rule from a list's records: once from them all, and once without each fold."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from housingsim.errors import InfeasibleError
from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.lists.sample import FOLDS
from housingsim.findings import DAYS_PER_YEAR, Notice, Progress, counted
from housingsim.optimize.lists.design import design_rule, quick_rule
from housingsim.optimize.lists.problem import named_people
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.result import Design
from housingsim.scenarios.model import Policy, Scenario
from housingsim.study.lists.access import wait_ratio
from housingsim.threads import in_threads
from housingsim.twin.futures.futures import Futures
from housingsim.twin.options import ForecastOptions
from housingsim.twin.saved.scenario import twin_scenario
from housingsim.twin.twin import Twin

_NOTHING_TO_AIM_AT = Notice(
    "no-design",
    "No rule was designed, so the requirements for one changed nothing. Without outcomes, a design "
    "needs --fairness parity-wait or parity-placement.",
)

_RUNS_TO_CHECK_A_WAIT = 32


class ListDesign(NamedTuple):
    """The design, if there is one, and the rule that the same method finds without each fold."""

    design: Design | None
    fold_rules: list[Policy]
    warnings: tuple[Notice, ...]
    """Why there is no design. One that was found holds its own warnings."""


def design_for_list(
    twin: Twin,
    futures: Futures,
    evidence: Evidence | None,
    designing: DesignOptions,
    progress: Progress,
) -> ListDesign:
    """Design for outcomes or, without `evidence`, for any fairness that needs none.

    Raises `InfeasibleError` only if a requirement that the user gave cannot be met.
    """
    options, models = twin.options, twin.models
    needs_outcomes = (designing.fairness or "outcome").endswith("outcome")
    if not evidence and needs_outcomes:
        return ListDesign(None, [], (_NOTHING_TO_AIM_AT,) * _has_requirements(designing))
    days = max(options.years, 1) * DAYS_PER_YEAR
    by_group = designing.fairness or designing.always or designing.never or designing.group_aware
    judged = tuple(designing.by) or options.by[:1]
    designing = replace(designing, by=judged)
    # These cohorts stay in memory, so they need hide nobody and can follow the effects closely.
    finer = replace(options, by=judged if by_group or designing.tradeoffs else (), min_count=0)
    unread = {name.casefold() for name in options.by}

    def scenario(own: ForecastOptions, without_fold: int = FOLDS) -> Scenario:
        outcomes = evidence.outcomes(without_fold) if evidence else None
        if outcomes:
            columns = {n: c for n, c in outcomes.columns.items() if n.casefold() not in unread}
            outcomes = replace(outcomes, columns=columns)
        return twin_scenario(models, models.history.values, {}, own, outcomes)[0]

    published, wait_ratio_of = (
        scenario(options),
        partial(wait_ratio, futures.first(_RUNS_TO_CHECK_A_WAIT)),
    )
    try:
        design = design_rule(published, designing, days, scenario(finer), progress, wait_ratio_of)
    except InfeasibleError as error:
        if _has_requirements(designing):
            raise
        return ListDesign(
            None, [], (Notice("no-design", f"{error} The flag is --max-wait-ratio."),)
        )
    progress("Designing again without each third of the records")
    named, folds = named_people(published), range(FOLDS if evidence else 0)

    def rule_without(fold: int) -> Policy:
        return quick_rule(scenario(finer, fold), designing, days, named)

    fold_rules = in_threads(partial(rule_without, fold) for fold in folds)
    return ListDesign(design, list(counted(fold_rules, len(folds), progress)), ())


def _has_requirements(options: DesignOptions) -> bool:
    return _requirements(options) != _requirements(DesignOptions())


def _requirements(options: DesignOptions) -> tuple[object, ...]:
    limits = options.max_wait_ratio, options.max_queue_wait, options.max_list
    return (*limits, options.fairness, options.monotone, *options.always, *options.never)
