"""Put plans through a sweep of their own numbers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

from housingsim.errors import InputError, match_name
from housingsim.findings import Notice, Progress, silent
from housingsim.optimize.lists.capacity.horizon import horizon
from housingsim.optimize.lists.capacity.notices import plan_notices
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.policies.topology import FCFS, policies_of
from housingsim.policies.typical_values import check_typical_values
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.saved_twin import SavedTwin, recognized
from housingsim.stress.options import PLAN_RUNS, StressOptions
from housingsim.stress.plans.cases import Case, cases_of
from housingsim.stress.plans.cells import PlanSetup, compute_plan_cell, everyone
from housingsim.stress.plans.results import PlanCell, PlanSweep
from housingsim.stress.run import answers_to
from housingsim.threads import using_cores
from housingsim.twin.plan import Plan
from housingsim.twin.results import TODAY

_FEWEST_FOR_A_RANGE = 39
"""With fewer futures, even the lowest and the highest hold a further one under 95% of the time."""
_OF_SHOCKS = {
    "demand": "--demand",
    "supply": "--supply-factor",
    "mix": "--mix",
    "effects": "--effects",
    "policies": "--policies",
    "max_unmatched": "--max-unmatched",
    "max_list": "--max-list",
    "max_wait": "--max-wait",
    "warmup": "--warmup",
}


def sweep_plans(
    scenario: Scenario,
    plans: Mapping[str, Plan],
    vary: Mapping[str, Sequence[float]] | None = None,
    options: StressOptions | None = None,
    *,
    checkpoint: Path | None = None,
    progress: Progress = silent,
) -> PlanSweep:
    """Each plan's change from today on a saved twin, for each value of the numbers in `vary`.

    A number is named as "PLAN.CHANGE.KEY", such as "build.1.units", with changes counted from 1.
    `options` and `checkpoint` are as for `run_stress`, but with no shocks or limits.
    """
    scenario, options = recognized(scenario), options or StressOptions(replications=PLAN_RUNS)
    _check(scenario, plans, vary or {}, options)
    known = policies_of(scenario)
    today_name = TODAY if TODAY in known else next(iter(known))
    if today_name.casefold() in map(str.casefold, options.rules):
        raise InputError(f"policies.{today_name}: plans are compared with that one. Rename it.")
    practice = checked_on_cohorts(replace(scenario, policies={TODAY: known[today_name]})).policies
    plans = {name: _with_rule(plan, options.rules) for name, plan in plans.items()}
    cases = cases_of(plans, vary or {}, options)

    days = options.days or horizon(scenario).days
    setup = PlanSetup(scenario, practice[TODAY], float(days), options.replications, options.seed)
    with using_cores(options.jobs):
        in_one_future = replace(setup, runs=1)
        for name, plan in plans.items():  # A mistaken plan is refused before any cell is saved.
            compute_plan_cell(in_one_future, Case(name, {}, plan))
        today = everyone(setup.futures.run(Plan()))
    cells = answers_to(setup, cases, "Simulating {} cases", options, checkpoint, progress)
    warnings = [*_approximations(scenario, plans), *plan_notices(scenario, plans)]
    if setup.runs < _FEWEST_FOR_A_RANGE:
        message = (
            f"With only {setup.runs} futures, the ranges are too narrow to hold 95% of them. Raise "
            f"--replications to {_FEWEST_FOR_A_RANGE} or more."
        )
        warnings.insert(0, Notice("not-converged", message))
    return PlanSweep(
        days=setup.days,
        runs=setup.runs,
        seed=setup.seed,
        plans=dict(plans),
        today=today,
        cells=tuple(cast("list[PlanCell]", cells)),
        warnings=tuple(dict.fromkeys(warnings)),
        scenario=scenario,
    )


def _check(
    scenario: Scenario, plans: Mapping[str, Plan], vary: Mapping[str, object], given: StressOptions
) -> None:
    if not isinstance(scenario, SavedTwin):
        raise InputError(
            "--plans needs the twin of a list: the scenario.toml that forecast, learn or study "
            "writes from a waiting list's records."
        )
    if not plans:
        raise InputError("There is no plan to sweep. Give one or more.")
    for flag in (flag for name, flag in _OF_SHOCKS.items() if getattr(given, name)):
        raise InputError(
            f"{flag} is for testing policies, and does not go with --plans. To try more arrivals "
            "or fewer units, write that as a change in a plan, and --vary it."
        )
    if given.samples and not vary:
        raise InputError("With --plans, --samples draws from the values of --vary. Give some.")


def _with_rule(plan: Plan, rules: Mapping[str, Policy]) -> Plan:
    """The plan with the policy itself, if its rule names one of `rules`."""
    named = {name.casefold(): policy for name, policy in rules.items()}
    if isinstance(plan.rule, str) and plan.rule.casefold() in named:
        return replace(plan, rule=named[plan.rule.casefold()])
    return plan


def _approximations(scenario: Scenario, plans: Mapping[str, Plan]) -> Iterator[Notice]:
    """Warn of each plan's rule that the cohorts can follow only roughly. All have been checked."""
    for name, plan in plans.items():
        if isinstance(plan.rule, Policy):
            own = checked_on_cohorts(scenario.with_rules({f"{name} (plan)": plan.rule}))
            yield from check_typical_values(own, [f"{name} (plan)"])
        elif plan.rule:
            rule = match_name(plan.rule, (*scenario.policies, TODAY, FCFS), "rule")
            yield from check_typical_values(scenario, scenario.policies.keys() & {rule})
