"""What a design may choose: a set of resources for each queue, or for each group in a queue."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.errors import InputError, match_name
from housingsim.findings import Z_95
from housingsim.optimize.fairness import joint_labels
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.topologies.pools import supplied_sets
from housingsim.policies.topology import fcfs_policy, policy_of
from housingsim.queueing.coverage import formulas_cover
from housingsim.queueing.steady_rates import gross_rates
from housingsim.scenarios.arrays import ScenarioArrays, Topology, unpack
from housingsim.scenarios.groups import (
    attribute_names,
    group_members,
    queue_members,
)
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.plan import PLANNING_HORIZON_DAYS

MOST_RESOURCES = 10


@dataclass(frozen=True)
class Space:
    """A scenario as a design sees it.

    In `arrays`, a group-aware design's queues are split by group, and a cautious one's effects
    are at the bad end of their intervals. Supplies include the units that open in batches. "Sets"
    are a bit mask of resources for each of those queues.
    """

    scenario: Scenario
    arrays: ScenarioArrays
    attributes: tuple[str, ...]

    @classmethod
    def of(cls, scenario: Scenario, options: DesignOptions) -> Self:
        """Raises `InputError` if the scenario cannot be designed for as the options ask."""
        _check_scenario(scenario)
        known = attribute_names(scenario)
        attributes = tuple(match_name(name, known, "attribute") for name in options.by) or known
        if (options.fairness or options.group_aware) and not attributes:
            raise InputError(
                "Fairness needs groups, and no cohort has attributes. "
                "Give --by to `learn`, or add them."
            )
        arrays = ScenarioArrays.of(scenario)
        if not formulas_cover(scenario):
            arrays = replace(arrays, supplies=_supplies_with_openings(scenario, arrays))
        if options.group_aware:
            keys = list(zip(arrays.queue_index, joint_labels(scenario, attributes), strict=True))
            split = {key: f"{arrays.queues[key[0]]} ({key[1]})" for key in keys}
            index = np.array([list(split).index(key) for key in keys], dtype=np.int64)
            arrays = replace(arrays, queues=tuple(split.values()), queue_index=index)
        if options.cautious:
            errors = [
                [c.effect_se.get(r, 0) for r in arrays.resources] for c in scenario.cohorts.values()
            ]
            arrays = replace(
                arrays, outcomes=arrays.outcomes - arrays.sign * Z_95 * np.array(errors)
            )
        return cls(scenario, arrays, attributes)

    def topology(self, sets: Ints) -> Topology:
        """What each cohort gets of its queue's set."""
        return sets[self.arrays.queue_index] & self.arrays.open_sets

    def sets_of(self, topology: Topology) -> Ints:
        """For each queue, all that any of its cohorts gets."""
        sets = np.zeros(len(self.arrays.queues), dtype=np.int64)
        np.bitwise_or.at(sets, self.arrays.queue_index, topology)
        return sets

    @property
    def pooled(self) -> Ints:
        """The sets of one shared list, on which everyone may get all that is open to them."""
        return self.sets_of(self.arrays.open_sets)

    def choices(self) -> Bools:
        """Queues × sets: those that hold only open resources, and leave no cohort without units."""
        arrays = self.arrays
        every = np.arange(1 << len(arrays.resources))
        allowed: Bools = every & ~self.pooled[:, None] == 0
        supplied = supplied_sets(arrays)
        needs = np.where(supplied > 0, supplied, arrays.open_sets)
        np.logical_and.at(allowed, arrays.queue_index, every & needs[:, None] > 0)
        return allowed

    def policy(self, sets: Ints) -> Policy:
        """Sets as a policy, written by queue where it can be."""
        if len(sets) > len(queue_members(self.scenario)):
            return policy_of(self.scenario, self.topology(sets))
        resources = self.arrays.resources
        chosen = dict(zip(queue_members(self.scenario), sets.tolist(), strict=True))
        # A queue that has a rule but no cohorts keeps everything.
        pooled = fcfs_policy(self.scenario).eligible
        return Policy(eligible=pooled | {q: unpack(bits, resources) for q, bits in chosen.items()})

    def members(self, who: str) -> Bools:
        """The cohorts of a queue, of a group ("minor" or "age:minor"), or one cohort."""
        scenario = self.scenario
        known: dict[str, Bools] = {}
        for attribute in attribute_names(scenario):
            for group, members in group_members(scenario, attribute).items():
                known[f"{attribute}:{group}"] = members
        groups = [name.partition(":")[2] for name in known]
        known |= {g: m for g, m in zip(groups, known.values(), strict=True) if groups.count(g) == 1}
        known |= dict(zip(scenario.cohorts, np.eye(len(scenario.cohorts), dtype=bool), strict=True))
        known |= queue_members(scenario)
        return known[match_name(who, known, "queue, cohort or group")]

    def resource(self, name: str) -> int:
        """A resource's position."""
        return self.arrays.resources.index(match_name(name, self.arrays.resources, "resource"))


def _supplies_with_openings(scenario: Scenario, arrays: ScenarioArrays) -> Floats:
    """Units a day, with each single opening spread over the planning horizon."""
    lasting = gross_rates(scenario).supplies
    supplies = np.where(np.isfinite(lasting) & (lasting > 0), lasting, arrays.supplies)
    for opening in scenario.openings:
        if not opening.every_days:
            at = arrays.resources.index(opening.resource)
            supplies[at] += opening.units / PLANNING_HORIZON_DAYS
    return supplies


def _check_scenario(scenario: Scenario) -> None:
    if len(scenario.resources) > MOST_RESOURCES:
        raise InputError(
            f"There are {len(scenario.resources)} resources, and a design can have at most "
            f"{MOST_RESOURCES}: each doubles both the choices and the cost of judging one. "
            "Merge similar resources."
        )
    for queue in fcfs_policy(scenario).eligible:
        if queue in scenario.cohorts and scenario.queue_of(queue) != queue:
            raise InputError(
                f"{queue!r} names both a queue and a cohort of the queue "
                f"{scenario.queue_of(queue)!r}, so a policy cannot tell them apart. Rename one."
            )
