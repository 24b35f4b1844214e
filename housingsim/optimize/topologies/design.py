"""Choose who is eligible for what, and evaluate the choice afresh."""

from dataclasses import replace
from math import inf, nan

from housingsim.errors import InfeasibleError, InputError
from housingsim.evaluation.evaluator import evaluator_for
from housingsim.evaluation.result import Evaluation
from housingsim.findings import Notice, Progress, silent
from housingsim.optimize.notices import protected_attribute_notice, time_limit_notice
from housingsim.optimize.options import FAIRNESS, DesignOptions
from housingsim.optimize.result import DESIGNED, MODEL_DESIGN, Design
from housingsim.optimize.topologies import notices
from housingsim.optimize.topologies.methods import (
    Chosen,
    by_model,
    by_search,
    by_simulation,
    goal_of,
)
from housingsim.optimize.topologies.problem.community_rules import (
    housed_by_score,
    unsupported_pairs,
)
from housingsim.optimize.topologies.problem.fairness import group_values
from housingsim.optimize.topologies.problem.features import Features
from housingsim.optimize.topologies.problem.space import Space
from housingsim.optimize.topologies.tradeoffs import trace_tradeoffs
from housingsim.optimize.topologies.transportation import transportation_bound
from housingsim.queueing.overload import overload
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.frictions import frictions_in
from housingsim.scenarios.model import Scenario


def design_topology(
    scenario: Scenario, options: DesignOptions, *, progress: Progress = silent
) -> Design:
    """The best stable topology that the options' method finds. Raises `InfeasibleError` if none."""
    scenario.require_outcomes("Designing a policy")
    _refuse_options_for_lists(options)
    space, arrays = Space.of(scenario, options), ScenarioArrays.of(scenario)
    if (load := overload(scenario, space.policy(space.pooled))).grows:
        raise notices.overload_error(load)

    progress("Designing who is eligible for what")
    evaluator = evaluator_for(scenario, seed=options.seed)
    simulated = evaluator.simulated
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
    shared_list = space.policy(chosen.reference)
    ours, shared = evaluator(policy), evaluator(shared_list)
    bound = nan if simulated else transportation_bound(arrays).value

    tradeoffs = None
    if options.tradeoffs:
        progress("Tracing the trade-offs")
        tradeoffs = trace_tradeoffs(chosen, options, evaluator, policies)
    used = _attributes_used(space, chosen)
    return Design(
        status="optimal" if chosen.found.proved and not chosen.found.cut_short else "feasible",
        method=options.method,
        simulated=simulated,
        policy=policy,
        scenario=replace(scenario, policies=policies),
        eligible={cohort: scenario.eligible(policy, cohort) for cohort in scenario.cohorts},
        objective=arrays.sign * chosen.found.objective,
        value=ours.value.estimate,
        mean_wait=ours.mean_wait.estimate,
        fcfs_value=shared.value.estimate,
        fcfs_wait=shared.mean_wait.estimate,
        gain_ci=(ours.value - shared.value).interval(),
        bound=bound,
        gap=abs(bound - ours.value.estimate),
        fairness=options.fairness,
        groups=group_values(space, options, ours),
        attributes_used=used,
        tradeoffs=tradeoffs,
        warnings=(
            *chosen.warnings,
            *_unmet_requirements(chosen, options, ours, simulated),
            *(_lost_to_noise(chosen, options, ours, shared) if simulated else ()),
            *_caveats(chosen, options, used, ours.mean_wait.estimate, shared.mean_wait.estimate),
        ),
        shared_list=shared_list,
        evaluator=evaluator,
    )


def _refuse_options_for_lists(options: DesignOptions) -> None:
    given = {
        f"--fairness {options.fairness}": options.fairness not in (None, *FAIRNESS),
        "--max-list": options.max_list is not None,
        "A --max-wait-ratio below 1": options.max_wait_ratio < 1,
    }
    for flag in filter(given.get, given):
        raise InputError(
            f"{flag} needs the twin of a list: the scenario.toml that forecast or study wrote."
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


def _unmet_requirements(
    chosen: Chosen, options: DesignOptions, evaluation: Evaluation, simulated: bool
) -> list[Notice]:
    """Check, on the reported figures, whatever the search could not guarantee."""
    space = chosen.space
    if simulated:
        space = _weighted_as_simulated(space, evaluation)
        unchecked = goal_of(space, options, inf).requirements
    else:
        unchecked = (housed_by_score(space),) if options.monotone else ()
    features = Features.of(space, evaluation, chosen.sets)
    return [n for each in unchecked if (n := notices.requirement_notice(each, features))]


def _lost_to_noise(
    chosen: Chosen, options: DesignOptions, ours: Evaluation, shared: Evaluation
) -> list[Notice]:
    """The search prefers a design that surely meets the requirements to a better one that may."""
    gain = chosen.space.arrays.sign * (ours.value - shared.value).estimate
    if gain >= 0 or shared.overload.grows:
        return []
    space = _weighted_as_simulated(chosen.space, shared)
    features = Features.of(space, shared, chosen.reference)
    notice = notices.noise_notice(goal_of(space, options, inf).requirements, features)
    return [notice] if notice else []


def _weighted_as_simulated(space: Space, evaluation: Evaluation) -> Space:
    """The space with each cohort weighted by the people counted, today's list among them."""
    return replace(space, arrays=replace(space.arrays, arrival_rates=evaluation.arrival_rates))


def _caveats(
    chosen: Chosen,
    options: DesignOptions,
    attributes: tuple[str, ...],
    wait: float,
    fcfs_wait: float,
) -> list[Notice]:
    warnings = []
    if chosen.found.cut_short:
        warnings.append(time_limit_notice(options.time_limit))
    if fcfs_wait > 0 and wait > options.max_wait_ratio * fcfs_wait * (1 + 1e-6):
        warnings.append(notices.long_wait_notice(wait, fcfs_wait, options))
    if attributes:
        warnings.append(protected_attribute_notice(attributes))
    if frictions := frictions_in(chosen.space.scenario):
        warnings.append(notices.simulated_notice(frictions))
    return warnings
