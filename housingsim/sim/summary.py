"""From a policy's totals to the figures that are reported."""

from collections.abc import Mapping

import numpy as np

from housingsim.episodes.histogram import wait_quantile
from housingsim.episodes.table import LEFT, WAITING
from housingsim.scenarios.by_wait import outcomes_by_ending
from housingsim.scenarios.groups import attribute_names, group_members
from housingsim.scenarios.model import Scenario
from housingsim.sim.blocks import EVERYONE, Blocks, Members, Ratio, housing_resources
from housingsim.sim.results import (
    Difference,
    People,
    PolicySimulation,
    ResourceWait,
    SimulatedFigures,
)


def summarise(
    scenario: Scenario, name: str, runs: Mapping[str, Blocks], days: float, replications: int
) -> PolicySimulation:
    """A policy's figures overall, and by cohort, queue, group and resource received."""
    outcomes, blocks = outcomes_by_ending(scenario), runs[name]
    matched, waited = blocks.ended[..., :-1], blocks.waited[..., :-1]
    housing = housing_resources(scenario)
    # Positions, since a mask for each queue would cost the square of the number of cohorts.
    queues: dict[str, list[int]] = {}
    for position, cohort in enumerate(scenario.cohorts):
        queues.setdefault(scenario.queue_of(cohort), []).append(position)

    def figures(members: Members) -> SimulatedFigures:
        value, wait = blocks.value(outcomes, members), blocks.mean_wait(members)
        housed = blocks.housed_share(scenario, members)
        waits = blocks.wait_histograms[members].sum(axis=0)
        endings = blocks.endings[:, members].sum(axis=(0, 1))
        flows = matched[:, members].sum(axis=(0, 1)) / (days * replications)
        return SimulatedFigures(
            value=value.estimate,
            value_ci=value.interval(),
            list_size=float(blocks.waiting_list[-1, members].sum() / replications),
            housed_share=housed.estimate,
            housed_share_ci=housed.interval(floor=0, ceiling=1),
            mean_wait=wait.estimate,
            mean_wait_ci=wait.interval(floor=0),
            median_wait=wait_quantile(waits, 0.5),
            p90_wait=wait_quantile(waits, 0.9),
            people=People(
                arrived=int(endings.sum()),
                matched=int(endings[:WAITING].sum()),
                left=int(endings[LEFT]),
                waiting=int(endings[WAITING]),
                housed=int(endings[:WAITING] @ housing),
                returns=int(blocks.returns[:, members].sum()),
            ),
            flow=dict(zip(scenario.resources, flows.tolist(), strict=True)),
        )

    def resource_wait(resource: int) -> ResourceWait:
        wait = Ratio.of(waited[..., resource].sum(axis=1), matched[..., resource].sum(axis=1))
        return ResourceWait(wait.estimate, wait.interval(floor=0))

    def difference(other: Blocks) -> Difference:
        value = blocks.value(outcomes) - other.value(outcomes)
        wait = blocks.mean_wait() - other.mean_wait()
        return Difference(value.estimate, value.interval(), wait.estimate, wait.interval())

    return PolicySimulation(
        **vars(figures(EVERYONE)),
        cohorts={name: figures(slice(at, at + 1)) for at, name in enumerate(scenario.cohorts)},
        queues={name: figures(np.array(positions)) for name, positions in queues.items()},
        groups={
            attribute: {
                name: figures(members)
                for name, members in group_members(scenario, attribute).items()
            }
            for attribute in attribute_names(scenario)
        },
        resources={name: resource_wait(at) for at, name in enumerate(scenario.resources)},
        waiting_list=tuple((blocks.waiting_list.sum(axis=1) / replications).tolist()),
        versus={other: difference(runs[other]) for other in runs if other != name},
    )
