"""Choose who is eligible for what, and report the choice by figures that did not make it."""

from dataclasses import replace
from math import nan

import numpy as np

from housingsim.errors import InfeasibleError
from housingsim.findings import Notice, Progress, silent
from housingsim.optimize import notices
from housingsim.optimize.methods import Chosen, by_model, by_search, by_simulation
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.problem.community_rules import unsupported_pairs
from housingsim.optimize.problem.fairness import all_groups
from housingsim.optimize.problem.space import Space
from housingsim.optimize.result import DESIGNED, MODEL_DESIGN, Design
from housingsim.optimize.search.climb import staying_rates
from housingsim.optimize.tradeoffs import trace_tradeoffs
from housingsim.optimize.transportation import transportation_bound
from housingsim.policies.topology import FCFS
from housingsim.queueing.analysis import analyze
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.frictions import frictions_in
from housingsim.scenarios.model import Scenario
from housingsim.sim.options import SimulationOptions
from housingsim.sim.simulate import simulate


def design(
    scenario: Scenario, options: DesignOptions | None = None, *, progress: Progress = silent
) -> Design:
    """The best stable policy that the method finds under the options' requirements.

    With frictions, designs are judged by simulation over the planning horizon. Raises
    `InfeasibleError`, naming the shortfall or the rules that conflict, if there is none.
    """
    scenario.require_outcomes("Designing a policy")
    options = options or DesignOptions()
    space, arrays = Space.of(scenario, options), ScenarioArrays.of(scenario)
    staying = replace(arrays, arrival_rates=staying_rates(scenario))
    if staying.arrival_rates.any() and not long_run(staying, arrays.open_sets).stable:
        raise notices.overload_error(staying)

    progress("Designing who is eligible for what")
    simulated = bool(frictions_in(scenario)) or any(
        r.unlimited for r in scenario.resources.values()
    )
    approach = by_simulation if simulated else by_search if options.method == "exact" else by_model
    barred = [] if options.allow_no_evidence else unsupported_pairs(space, options)
    try:
        chosen = approach(space, options)
    except InfeasibleError:
        if not barred:
            raise
        options = replace(options, allow_no_evidence=True)
        chosen = approach(space, options)
    if barred:
        chosen.warnings.append(
            notices.evidence_notice(barred, kept_to=not options.allow_no_evidence)
        )

    # The model's design from an earlier run would be out of date.
    policies = {name: each for name, each in scenario.policies.items() if name != MODEL_DESIGN}
    policy = policies[DESIGNED] = space.policy(chosen.sets)
    if (
        chosen.model_sets is not None
        and (space.topology(chosen.model_sets) != space.topology(chosen.sets)).any()
    ):
        policies[MODEL_DESIGN] = space.policy(chosen.model_sets)
    designed = replace(scenario, policies=policies)

    pair = replace(scenario, policies={DESIGNED: policy, FCFS: space.policy(chosen.reference)})
    if simulated:
        runs = simulate(pair, SimulationOptions(seed=options.seed), steady_state=False).policies
        gain_ci, bound = runs[DESIGNED].versus[FCFS].value_ci, nan
    else:
        gain_ci, bound = (nan, nan), transportation_bound(arrays).value
    judged = runs if simulated else analyze(pair).policies
    ours, pooled = judged[DESIGNED], judged[FCFS]

    tradeoffs = None
    if options.tradeoffs and not simulated:
        progress("Tracing the trade-offs")
        tradeoffs = trace_tradeoffs(replace(space, scenario=designed), options, chosen.sets)
    cohort_values = np.nan_to_num([each.value for each in ours.cohorts.values()])
    return Design(
        status="optimal" if chosen.found.proved and not chosen.found.cut_short else "feasible",
        method=options.method,
        simulated=simulated,
        policy=policy,
        scenario=designed,
        eligible={cohort: scenario.eligible(policy, cohort) for cohort in scenario.cohorts},
        objective=arrays.sign * chosen.found.objective,
        value=ours.value,
        mean_wait=ours.mean_wait,
        fcfs_value=pooled.value,
        fcfs_wait=pooled.mean_wait,
        gain_ci=gain_ci,
        bound=bound,
        gap=abs(bound - ours.value),
        fairness=options.fairness,
        groups={
            name: float(np.average(cohort_values, weights=arrays.arrival_rates * members))
            for name, members in all_groups(space, options).items()
        },
        attributes_used=(used := _attributes_used(space, chosen)),
        tradeoffs=tradeoffs,
        warnings=tuple(
            _warnings(scenario, options, chosen, used, ours.mean_wait, pooled.mean_wait)
        ),
    )


def _attributes_used(space: Space, chosen: Chosen) -> tuple[str, ...]:
    """The protected attributes on which someone's eligibility can turn."""
    scenario = space.scenario
    if (chosen.sets == space.pooled).all():
        return ()
    in_rules = {column for queue in scenario.queues.values() for column in queue.rule}
    offers = chosen.sets[space.arrays.queue_index]
    seen: dict[tuple[str, ...], set[int]] = {}
    for (name, cohort), bits in zip(scenario.cohorts.items(), offers.tolist(), strict=True):
        for attribute in space.attributes:
            others = (cohort.attributes.get(a, "") for a in space.attributes if a != attribute)
            seen.setdefault((attribute, scenario.queue_of(name), *others), set()).add(bits)
    varying = {key[0] for key, sets in seen.items() if len(sets) > 1}
    return tuple(name for name in space.attributes if name in in_rules | varying)


def _warnings(
    scenario: Scenario,
    options: DesignOptions,
    chosen: Chosen,
    attributes: tuple[str, ...],
    wait: float,
    fcfs_wait: float,
) -> list[Notice]:
    warnings = list(chosen.warnings)
    if chosen.found.cut_short:
        warnings.append(notices.time_limit_notice(options.time_limit))
    if fcfs_wait > 0 and wait > options.max_wait_ratio * fcfs_wait * (1 + 1e-6):
        warnings.append(notices.long_wait_notice(wait, fcfs_wait, options))
    if attributes:
        warnings.append(notices.protected_attribute_notice(attributes))
    if frictions := frictions_in(scenario):
        warnings.append(notices.simulated_notice(frictions))
    return warnings
