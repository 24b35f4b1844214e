"""A scenario's `[loop]` as the arrays that the engines run on."""

import numpy as np

from housingsim.policies.split_cohorts import SplitCohorts
from housingsim.scenarios.loop import LoopCohort, LoopResource, inflows
from housingsim.scenarios.model import Scenario
from housingsim.sim.engines.loop import NO_KIND, Durations, Loop, Stages

_GOLDEN_RATIO = (1 + 5**0.5) / 2


def loop_of(scenario: Scenario, parts: SplitCohorts) -> Loop:
    """The loop for a scenario's cohorts, as a policy splits them. Its kinds are the `hazards`."""
    if (loop := scenario.loop) is None:
        return Loop.open(len(parts.cohort), len(scenario.resources))
    usual = LoopCohort()
    cohorts = [loop.cohorts.get(name, usual) for name in scenario.cohorts]
    resources = [loop.resources.get(name) or LoopResource() for name in scenario.resources]
    kind = {None: NO_KIND} | {name: at for at, name in enumerate(loop.hazards)}
    position = {name: at for at, name in enumerate(scenario.cohorts)}
    returns_as = np.array([position.get(c.returns_as or "", at) for at, c in enumerate(cohorts)])

    factors = np.array([[each.factors.get(name, 1.0) for name in loop.hazards] for each in cohorts])
    on_returns = np.array(inflows(scenario))[returns_as, -1]
    factors[:, [kind[name] for name in loop.comebacks]] *= on_returns[:, None]
    rates = np.array([each.rates for each in loop.hazards.values()]).reshape(-1, len(loop.steps))
    nobody = (0.0,) * (len(scenario.wait_steps) or 1)
    housed_alone = np.array([each.housed_alone or nobody for each in cohorts])

    # Where people come back as a cohort that is split, its parts are dealt out evenly.
    own, target = np.arange(len(parts.cohort)), returns_as[parts.cohort]
    dealt = parts.draw(target, np.mod(own * _GOLDEN_RATIO, 1, dtype=float))
    return Loop.of(
        Durations.of(loop.steps, rates, factors[parts.cohort]),
        [
            Stages(
                search=kind[each.search],
                after_failure=kind[each.after_failure],
                dropout_share=each.dropout_share,
                failed_search=kind[each.failed_search or each.search],
                stay=kind[each.stay],
                comeback=kind[each.comeback],
                turnaround_days=each.turnaround_days,
            )
            for each in resources
        ],
        failure_shares=[each.failure_share for each in resources],
        housed_alone=housed_alone[parts.cohort] if housed_alone.any() else None,
        leavers_comeback=(kind[loop.lost_comeback], kind[loop.housed_comeback]),
        returns_as=np.where(target == parts.cohort, own, dealt),
    )
