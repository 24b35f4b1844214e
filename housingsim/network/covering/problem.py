"""A covering problem, checked and in arrays."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from housingsim.arraytypes import Bools, Ints
from housingsim.network.covering.options import CoverOptions
from housingsim.network.graph import Network
from housingsim.network.groups import Groups, choosable, groups_of


@dataclass(frozen=True, eq=False)
class Problem:
    """A person is covered while some monitor who has an arc to them has not dropped out.

    Of the people in each row of `limited`, at most the matching entry of `limits` drop out. The
    first row is everyone.
    """

    network: Network
    groups: Groups
    monitors: int
    forced: Bools
    allowed: Bools
    limited: Bools
    limits: Ints

    @classmethod
    def of(cls, network: Network, options: CoverOptions) -> Self:
        """Check the options against the network, and build the problem."""
        groups = groups_of(network, options)
        forced, allowed = choosable(network, options, options.monitors)
        rows = groups.members[[groups.position(name) for name in options.group_failures]]
        limits = [min(limit, len(network)) for limit in options.group_failures.values()]
        if options.failures is None:
            # With no overall limit, only the named groups lose anyone.
            rows, limits = np.vstack([rows, ~rows.any(axis=0)]), [*limits, 0]
        overall = sum(limits) if options.failures is None else min(options.failures, len(network))
        return cls(
            network=network,
            groups=groups,
            monitors=min(options.monitors, int(allowed.sum())),
            forced=forced,
            allowed=allowed,
            limited=np.vstack([np.ones(len(network), dtype=bool), rows]),
            limits=np.array([overall, *limits], dtype=np.int64),
        )

    @property
    def audiences(self) -> Bools:
        """Each group's members, and then everyone: those whose coverage is counted."""
        return np.vstack([self.groups.members, self.limited[0]])

    def covered(self, present: Bools) -> Bools:
        """Who is covered when these monitors show up."""
        reached = self.network.targets[present[self.network.sources]]
        return np.bincount(reached, minlength=len(self.network)) > 0
