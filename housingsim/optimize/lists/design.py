"""Designing tiers and points for the twin of a list, and evaluating them afresh."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from math import nan

import numpy as np

from housingsim.errors import InfeasibleError, InputError
from housingsim.evaluation.evaluator import Evaluator, evaluator_for
from housingsim.evaluation.result import Evaluation
from housingsim.findings import Notice, Progress, silent
from housingsim.optimize import notices
from housingsim.optimize.lists.drafts import Draft, policy_of
from housingsim.optimize.lists.goals import goal_of, groupings
from housingsim.optimize.lists.problem import ListProblem
from housingsim.optimize.lists.programme import best_mean_effect
from housingsim.optimize.lists.search import RuleSearch
from housingsim.optimize.lists.trials import Trials
from housingsim.optimize.options import LIST_FAIRNESS, DesignOptions
from housingsim.optimize.result import DESIGNED, Alternative, Design, Tradeoffs, VersusToday
from housingsim.policies.columns import columns_read
from housingsim.policies.standing import eligible_span
from housingsim.scenarios.groups import attribute_names
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.rules import Rule
from housingsim.scenarios.values import cohort_values
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import PLANNING_HORIZON_DAYS

_TRIES, _QUICK_TRIES, _FRONTIER_TRIES = 150, 60, 25
_PEOPLE_CHECKED = 200_000
_FEWEST_RUNS = 8
_WAIT_AIM, _SURELY_WITHIN = 0.98, 0.7
"""Shares of the limit on the wait: the most to accept, and one too low to need a truer measure."""
_MOST_TIGHTENINGS = 3
_WAIT_RATIOS = (0.5, 1.0, 1.5, 2.5)
_FOR_TOPOLOGIES = ("method", "max_changes", "constraints", "headroom", "rate_range", "cautious")


def design_rule(
    scenario: Scenario,
    options: DesignOptions,
    days: float = PLANNING_HORIZON_DAYS,
    finer: Scenario | None = None,
    progress: Progress = silent,
    wait_ratio_of: Callable[[Policy], float] | None = None,
) -> Design:
    """The best rule found for the next `days`, with its figures on arrivals that it never saw.

    Without outcomes, it places the highest scores that the requirements allow. The search runs
    on `finer`, if given: the same twin in cohorts that are too small to publish. `wait_ratio_of`
    is a truer measure of a rule's mean wait over today's, such as a run on the records' own rows.

    Raises `InfeasibleError` if the rule that comes closest clearly misses a limit.
    """
    _refuse_options_for_topologies(options)
    if not options.fairness:
        scenario.require_outcomes("Without --fairness parity-wait or parity-placement, a design")
    problem = ListProblem.of(scenario, options)
    searched = ListProblem.of(finer, options, problem.named) if finer else problem
    progress("Choosing tiers, and refining them by simulation")
    search = RuleSearch(searched, days)
    draft = search.best(options, _TRIES, progress)
    progress("Checking the rule on fresh arrivals")
    fresh = Trials(searched, days, _PEOPLE_CHECKED, 2 * options.seed + 2, _FEWEST_RUNS)
    draft = _within_the_wait(search, draft, fresh, wait_ratio_of)
    warnings = list(_check_limits(searched, options, fresh, draft))

    policy = policy_of(searched, draft)
    runs = int(np.clip(_PEOPLE_CHECKED / (days * problem.arrays.arrival_rates.sum()), 8, 40))
    simulating = SimulationOptions(days=days, replications=runs)
    evaluate = evaluator_for(scenario, seed=options.seed, options=simulating, simulate=True)
    ours, today, shared = map(evaluate, (policy, problem.practice, Policy()))
    bound = nan
    if scenario.has_outcomes:
        longest_wait = options.max_wait_ratio * fresh.today.reference_wait
        trial = fresh(draft)
        room = best_mean_effect(searched, longest_wait) - trial.added.sum() / trial.placed.sum()
        placed = np.average(ours.shares.sum(axis=1), weights=ours.arrival_rates)
        bound = ours.value.estimate + problem.arrays.sign * max(room, 0.0) * placed

    tradeoffs = None
    if options.tradeoffs and scenario.has_outcomes:
        progress("Tracing the trade-offs")
        tradeoffs = _tradeoffs(problem, search, fresh, evaluate, policy)
    used = tuple(name for name in attribute_names(scenario) if name in columns_read(policy))
    warnings += [notices.protected_attribute_notice(used)] if used else []
    warnings += [notices.time_limit_notice(options.time_limit)] if search.cut_short else []
    return Design(
        status="feasible",
        method="tiers",
        simulated=True,
        policy=policy,
        scenario=replace(scenario, policies={**scenario.policies, DESIGNED: policy}),
        eligible=eligible_in(scenario, policy),
        objective=nan,
        value=ours.value.estimate,
        mean_wait=ours.mean_wait.estimate,
        fcfs_value=shared.value.estimate,
        fcfs_wait=shared.mean_wait.estimate,
        gain_ci=(ours.value - shared.value).interval(),
        bound=float(bound),
        gap=float(abs(bound - ours.value.estimate)),
        fairness=options.fairness,
        groups=_group_values(problem, ours),
        attributes_used=used,
        tradeoffs=tradeoffs,
        warnings=tuple(warnings),
        shared_list=Policy(),
        evaluator=evaluate,
        versus_today=VersusToday(
            problem.today,
            today.value.estimate,
            today.mean_wait.estimate,
            (ours.value - today.value).interval(),
            problem.practice,
        ),
    )


def eligible_in(scenario: Scenario, rule: Policy) -> dict[str, tuple[str, ...]]:
    """The resources that each of a twin's cohorts may get under a rule, at once or by waiting."""
    values = cohort_values(scenario)
    barred = {
        name: eligible_span(each, values).opens == np.inf for name, each in rule.offers.items()
    }
    return {
        cohort: tuple(
            r for r in scenario.eligible(rule, cohort) if not (r in barred and barred[r][at])
        )
        for at, cohort in enumerate(scenario.cohorts)
    }


def quick_rule(
    scenario: Scenario, options: DesignOptions, days: float, named: Mapping[str, Rule]
) -> Policy:
    """The rule of a shorter search, which is not evaluated and may miss a limit."""
    problem = ListProblem.of(scenario, options, named)
    return policy_of(problem, RuleSearch(problem, days).best(options, _QUICK_TRIES))


def _within_the_wait(
    search: RuleSearch, draft: Draft, fresh: Trials, wait_ratio_of: Callable[[Policy], float] | None
) -> Draft:
    """Search again, under a tighter cap, while a truer measure puts the wait over the limit.

    A search favours the rules whose waits its own cohorts and arrivals happen to flatter.
    """
    options, trials = search.problem.options, search.trials
    aim = _WAIT_AIM * options.max_wait_ratio
    for _ in range(_MOST_TIGHTENINGS):
        seen, truer = (t(draft).mean_wait / t.today.reference_wait for t in (trials, fresh))
        if wait_ratio_of and truer > _SURELY_WITHIN * aim:
            truer = max(truer, wait_ratio_of(policy_of(search.problem, draft)))
        if not truer > aim or seen > options.max_wait_ratio:
            break
        draft = search.best(replace(options, max_wait_ratio=seen * aim / truer), _FRONTIER_TRIES)
    return draft


def _refuse_options_for_topologies(options: DesignOptions) -> None:
    for name in _FOR_TOPOLOGIES:
        if (found := getattr(options, name)) not in (getattr(DesignOptions(), name), []):
            raise InputError(
                f"--{name.replace('_', '-')} ({found}) is for choosing who is eligible for what. "
                "On a waiting list, a design chooses who goes first. Leave it out."
            )


def _check_limits(
    problem: ListProblem, options: DesignOptions, fresh: Trials, draft: Draft
) -> Iterator[Notice]:
    """Warn of each limit that is missed by no more than chance explains, and refuse any other."""
    trial = fresh(draft)
    for limit in goal_of(problem, options, fresh.today).limits:
        if (excess := limit.figure(trial) - limit.at_most) <= 0:
            continue
        miss = f"{limit.name}. The closest rule misses that by {excess:.2g}"
        if excess > 3 * limit.error(trial) + limit.unit / 10:
            advice = " Or give --group-aware." * bool(options.fairness and not options.group_aware)
            raise InfeasibleError(
                f"No rule was found under which {miss}. Loosen that requirement.{advice}"
            )
        yield Notice(
            "requirement-missed",
            f"The rule should ensure that {miss}, on fresh arrivals. "
            "Tighten that requirement a little, and design again.",
        )


def _group_values(problem: ListProblem, evaluation: Evaluation) -> dict[str, float]:
    rates = evaluation.arrival_rates
    totals = np.where(rates > 0, evaluation.values * rates, 0)
    return {
        name: float(totals[members].sum() / (rates[members].sum() or nan))
        for division in groupings(problem, problem.options)
        for name, members in division.items()
    }


def _tradeoffs(
    problem: ListProblem, search: RuleSearch, fresh: Trials, evaluate: Evaluator, rule: Policy
) -> Tradeoffs:
    """Short searches at other limits on the wait, and under each notion of fairness."""
    options = replace(problem.options, fairness=None, floor=None, tolerance=None)
    worst = min if problem.arrays.sign > 0 else max

    def figures(policy: Policy) -> Alternative:
        found = evaluate(policy)
        groups = _group_values(problem, found).values()
        return Alternative(
            found.value.estimate, found.mean_wait.estimate, worst(groups, default=nan)
        )

    def best(changed: DesignOptions) -> Alternative | None:
        try:
            draft = search.best(changed, _FRONTIER_TRIES)
            list(_check_limits(search.problem, changed, fresh, draft))
        except (InfeasibleError, InputError):  # The latter: this notion needs a tolerance.
            return None
        return figures(policy_of(search.problem, draft))

    by_wait = [best(replace(options, max_wait_ratio=ratio)) for ratio in _WAIT_RATIOS]
    notions = (None, *LIST_FAIRNESS) if groupings(search.problem, options) else ()
    fairness = {notion or "none": best(replace(options, fairness=notion)) for notion in notions}
    by_worst_group = filter(None, map(fairness.get, ("none", "maximin-outcome")))
    policies = {**problem.scenario.policies, DESIGNED: rule}
    return Tradeoffs(
        by_wait=tuple(sorted(set(filter(None, by_wait)), key=lambda each: each.mean_wait)),
        by_worst_group=tuple(by_worst_group),
        fairness=fairness,
        policies={name: figures(policy) for name, policy in policies.items()},
    )
