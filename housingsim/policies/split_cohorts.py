"""Cohorts as a policy splits them at random, so that each has one set of resources."""

from dataclasses import dataclass

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.policies.topology import topology_of
from housingsim.scenarios.arrays import Topology, pack
from housingsim.scenarios.model import Policy, Scenario


@dataclass(frozen=True)
class SplitCohorts:
    """One entry for each split cohort, in the order of cohorts. An unsplit cohort has one entry."""

    cohort: Ints
    share: Floats
    """The share of the whole cohort's people who join the split cohort."""
    topology: Topology

    @property
    def any_split(self) -> bool:
        """Whether the policy splits any cohort."""
        return len(self.cohort) > int(self.cohort[-1]) + 1

    def divide(self, rates: Floats) -> Floats:
        """Each split cohort's rate, given each whole cohort's."""
        return rates[self.cohort] * self.share

    def merge(self, figures: Floats) -> Floats:
        """Each cohort's mean of a figure, or of a row of figures, given for each split cohort."""
        weighted = (figures.T * self.share).T
        return np.add.reduceat(weighted, np.unique(self.cohort, return_index=True)[1])

    def draw(self, cohorts: Ints, uniforms: Floats) -> Ints:
        """The split cohort that each person joins, given their cohort and a number in [0, 1)."""
        # The shares of cohort c tile the interval from c to c + 1.
        drawn = np.searchsorted(np.cumsum(self.share), cohorts + uniforms, side="right")
        first = np.searchsorted(self.cohort, cohorts)
        last = np.searchsorted(self.cohort, cohorts, side="right") - 1
        return np.clip(drawn, first, last).astype(np.int64)


def split_cohorts_of(scenario: Scenario, policy: Policy) -> SplitCohorts:
    """Divide each cohort in the policy's `split` by the resource that its people draw."""
    resources, whole = tuple(scenario.resources), topology_of(scenario, policy)
    rows: list[tuple[int, float, int]] = []
    for position, name in enumerate(scenario.cohorts):
        if split := policy.split.get(name):
            total = sum(split.values())
            rows += [(position, share / total, pack([r], resources)) for r, share in split.items()]
        else:
            rows.append((position, 1.0, int(whole[position])))
    cohort, share, topology = zip(*rows, strict=True)
    return SplitCohorts(np.array(cohort, np.int64), np.array(share), np.array(topology, np.int64))
