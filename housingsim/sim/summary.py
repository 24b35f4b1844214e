"""From a policy's totals to the figures that are reported."""

from collections.abc import Mapping

import numpy as np

from housingsim.arraytypes import Bools
from housingsim.episodes.histogram import wait_quantile
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.groups import attribute_names, group_members, queue_members
from housingsim.scenarios.model import Scenario
from housingsim.sim.blocks import Blocks, Ratio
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
    arrays, blocks = ScenarioArrays.of(scenario), runs[name]
    positions = np.arange(len(arrays.cohorts))
    matched, waited = blocks.ended[..., :-1], blocks.waited[..., :-1]
    everyone = positions >= 0

    def figures(members: Bools) -> SimulatedFigures:
        value, wait = blocks.value(arrays, members), blocks.mean_wait(members)
        waits = blocks.matched_waits[members].sum(0), blocks.censored_waits[members].sum(0)
        ended = blocks.ended[:, members].sum(axis=(0, 1))
        flows = ended[:-1] / (days * replications)
        return SimulatedFigures(
            value=value.estimate,
            value_ci=value.interval(),
            mean_wait=wait.estimate,
            mean_wait_ci=wait.interval(floor=0),
            median_wait=wait_quantile(*waits, 0.5),
            p90_wait=wait_quantile(*waits, 0.9),
            people=People(
                arrived=int(blocks.arrived[:, members].sum()),
                matched=int(ended[:-1].sum()),
                left=int(ended[-1]),
                waiting=int(blocks.waiting_list[-1, members].sum()),
            ),
            flow=dict(zip(arrays.resources, flows.tolist(), strict=True)),
        )

    def resource_wait(resource: int) -> ResourceWait:
        wait = Ratio.of(waited[..., resource].sum(axis=1), matched[..., resource].sum(axis=1))
        return ResourceWait(wait.estimate, wait.interval(floor=0))

    def difference(other: Blocks) -> Difference:
        value = blocks.value(arrays, everyone) - other.value(arrays, everyone)
        wait = blocks.mean_wait(everyone) - other.mean_wait(everyone)
        return Difference(value.estimate, value.interval(), wait.estimate, wait.interval())

    return PolicySimulation(
        **vars(figures(everyone)),
        cohorts={name: figures(positions == at) for at, name in enumerate(arrays.cohorts)},
        queues={name: figures(members) for name, members in queue_members(scenario).items()},
        groups={
            attribute: {
                name: figures(members)
                for name, members in group_members(scenario, attribute).items()
            }
            for attribute in attribute_names(scenario)
        },
        resources={name: resource_wait(at) for at, name in enumerate(arrays.resources)},
        waiting_list=tuple((blocks.waiting_list.sum(axis=1) / replications).tolist()),
        versus={other: difference(runs[other]) for other in runs if other != name},
    )
