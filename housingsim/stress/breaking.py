"""How far demand can rise, or one supply fall, before a policy breaks."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from scipy.optimize import brentq

from housingsim.queueing.overload import Overload, overload
from housingsim.stress.cells import response_of
from housingsim.stress.results import BreakingPoint
from housingsim.stress.setup import SweepSetup
from housingsim.stress.shocks import Shock, shocked_scenario

SEARCH_LIMIT = 8
"""A simulated search goes up to this factor, and for demand down to its reciprocal."""
_HALVINGS = 8
_HALVINGS_ON_A_TWIN = 5
"""A twin's runs are slow, and a finer factor would be lost in the error of its rates."""
_AMPLE = 1e9
"""A factor on a supply that stands for as much as anyone could use."""


@dataclass(frozen=True)
class Axis:
    """What is varied to find a policy's breaking point: one resource's supply, or else demand."""

    policy: str
    resource: str | None = None

    def shock(self, factor: float) -> Shock:
        """The shock that multiplies this supply, or demand, by a factor."""
        return Shock(supply={self.resource: factor}) if self.resource else Shock(demand=factor)


def find_breaking_point(setup: SweepSetup, axis: Axis) -> BreakingPoint:
    """Where the list starts to grow without end or, if simulated, where a limit is passed."""
    return _bisect(setup, axis) if setup.simulated else _solve(setup, axis)


def _overload_at(setup: SweepSetup, axis: Axis, factor: float) -> Overload:
    scenario = shocked_scenario(setup.scenario, axis.shock(factor))
    return overload(scenario, scenario.policies[axis.policy])


def _solve(setup: SweepSetup, axis: Axis) -> BreakingPoint:
    """For demand, the headroom. For a supply, the factor that brings the headroom to 1."""
    at = partial(_overload_at, setup, axis)
    if axis.resource is None:
        today = at(1)
        if 0 < today.headroom < math.inf:
            return BreakingPoint("breaks", today.headroom, today.bottleneck)
        return BreakingPoint("broken" if today.grows else "holds", bottleneck=today.bottleneck)

    if (ample := at(_AMPLE)).grows:
        return BreakingPoint("broken", bottleneck=ample.bottleneck)
    if not (without := at(0)).grows:
        return BreakingPoint("holds")
    if without.headroom >= 1:
        return BreakingPoint("breaks", 0.0, without.bottleneck)
    enough = 1.0
    while at(enough).grows:
        enough *= 2
    factor = float(brentq(lambda factor: at(factor).headroom - 1, 0, enough))
    return BreakingPoint("breaks", factor, at(factor).bottleneck)


class _Verdict(NamedTuple):
    """Whether a policy is broken at one factor, and whether chance could have reversed that."""

    factor: float
    broken: bool
    beyond_noise: bool
    bottleneck: tuple[str, ...]


def _bisect(setup: SweepSetup, axis: Axis) -> BreakingPoint:
    """Step away from today's level until the verdict changes, and then halve the gap."""
    verdicts = [_verdict_at(setup, axis, 1.0)]
    today = verdicts[0]
    doublings = [2.0**power for power in range(1, SEARCH_LIMIT.bit_length())]
    if axis.resource:
        steps = doublings if today.broken else [0.0]
    else:
        steps = [1 / factor for factor in doublings] if today.broken else doublings
    for factor in steps:
        verdicts.append(_verdict_at(setup, axis, factor))
        if verdicts[-1].broken != today.broken:
            break
    else:
        if today.broken:
            return BreakingPoint("broken", bottleneck=verdicts[-1].bottleneck)
        return BreakingPoint("holds")

    ends = {each.broken: each for each in verdicts}
    for _ in range(_HALVINGS_ON_A_TWIN if setup.on_list else _HALVINGS):
        verdicts.append(_verdict_at(setup, axis, (ends[True].factor + ends[False].factor) / 2))
        ends[verdicts[-1].broken] = verdicts[-1]
    factor = (ends[True].factor + ends[False].factor) / 2
    sure = [each.factor for each in verdicts if each.beyond_noise]
    bracket = (
        max((each for each in sure if each < factor), default=0.0),
        min((each for each in sure if each > factor), default=math.inf),
    )
    return BreakingPoint("breaks", factor, ends[True].bottleneck, bracket)


def _verdict_at(setup: SweepSetup, axis: Axis, factor: float) -> _Verdict:
    """The verdict at one factor. A list that grows without end needs no simulation."""
    if (backlog := _overload_at(setup, axis, factor)).grows:
        return _Verdict(factor, True, True, backlog.bottleneck)
    evaluator = setup.evaluator(axis.shock(factor))
    policy = setup.scenario.policies[axis.policy]
    response = response_of(setup, evaluator.scenario, policy, evaluator(policy))
    return _Verdict(factor, response.broken, not response.close_call, response.bottleneck)
