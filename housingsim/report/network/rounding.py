"""Results as they may be shown, with every share that would give a hidden size away rounded.

A share of 3/7 says that a group has 7 people. So does a worst share, a bound or a gap that is made
from it. Totals are left exact, because the network's size is shown anyway.
"""

from dataclasses import replace
from typing import TypeVar

from housingsim.findings import Notice
from housingsim.network.covering.result import Coverage, Covering
from housingsim.network.groups import Groups
from housingsim.network.influence.result import Influence, Reach

C = TypeVar("C", bound=Coverage)
R = TypeVar("R", bound=Reach)


def rounded_covering(result: Covering) -> Covering:
    """Round shares down and the bound up, so that each is still true as a guarantee."""
    groups = result.grouping
    if not groups.hidden:
        return result
    # Later points are fairer and cover fewer, so the first to reach each share is the best.
    tradeoff = {groups.rounded_down(share): total for share, total in result.tradeoff[::-1]}
    shown = _coverage(result, groups)
    return replace(
        shown,
        bound=result.bound
        if result.bound == shown.worst_share
        else groups.rounded_up(result.bound),
        baselines={name: _coverage(each, groups) for name, each in result.baselines.items()},
        tradeoff=tuple(sorted(tradeoff.items())),
        warnings=(
            *result.warnings,
            _notice(groups, "down", "worst shares; the bound is rounded up"),
        ),
    )


def rounded_influence(result: Influence) -> Influence:
    """Round shares and gaps to the nearest step, and widen their intervals to whole steps."""
    groups = result.grouping
    if not groups.hidden:
        return result
    return replace(
        _reach(result, groups),
        baselines={name: _reach(each, groups) for name, each in result.baselines.items()},
        curves={
            budget: tuple(replace(point, gap=groups.rounded(point.gap)) for point in points)
            for budget, points in result.curves.items()
        },
        warnings=(*result.warnings, _notice(groups, "off", "gaps between groups")),
    )


def _coverage(coverage: C, groups: Groups) -> C:
    shares = coverage.groups | {
        name: groups.rounded_down(coverage.groups[name]) for name in groups.hidden
    }
    return replace(coverage, groups=shares, worst_share=min(shares.values()))


def _reach(reach: R, groups: Groups) -> R:
    def widened(interval: tuple[float, float]) -> tuple[float, float]:
        return groups.rounded_down(interval[0]), groups.rounded_up(interval[1])

    return replace(
        reach,
        groups=reach.groups | {name: groups.rounded(reach.groups[name]) for name in groups.hidden},
        groups_ci=reach.groups_ci
        | {name: widened(reach.groups_ci[name]) for name in groups.hidden},
        gap=groups.rounded(reach.gap),
        gap_ci=widened(reach.gap_ci),
        equivalent_share=groups.rounded(reach.equivalent_share),
    )


def _notice(groups: Groups, way: str, also: str) -> Notice:
    return Notice(
        "shares-rounded",
        f"The sizes of these groups are hidden: {', '.join(groups.hidden)}. An exact share would "
        f"give one away, so theirs are rounded {way} to steps of {1 / groups.steps:.0%}, as are "
        f"{also}. The choice itself used exact figures. See them with --min-count 0, or merge "
        "small groups with --merge-below.",
    )
