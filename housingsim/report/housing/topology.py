"""A policy drawn as lines from the people to the resources that they may get."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from housingsim.queueing.analysis import PolicyAnalysis
from housingsim.report.page import Figure
from housingsim.report.plots import INK, colour, is_narrow
from housingsim.report.words import listing, shorten
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.rules import describe_rule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 24
_WIDEST_LINE = 11.0


def queue_label(scenario: Scenario, queue: str) -> str:
    """A queue's name, with its rule if it has one."""
    if queue not in scenario.queues:
        return queue
    return f"{queue}: {describe_rule(scenario.queues[queue].rule, scenario.columns)}"


def topology_figure(scenario: Scenario, name: str, policy: PolicyAnalysis) -> Figure:
    """Lines are as wide as the flows that they carry, and dashed where only some are eligible."""
    rows = _rows(scenario, policy)
    resources = list(scenario.resources)
    heights = (np.arange(len(resources)) + 0.5) * len(rows) / len(resources) - 0.5
    along = np.linspace(0, 1, 40)
    bend = along**2 * (3 - 2 * along)

    def draw(axis: Axes) -> None:
        width = 28 if is_narrow(axis) else 60
        for row, (label, cohorts) in enumerate(rows.items()):
            overloaded = any(np.isinf(policy.cohorts[c].mean_wait) for c in cohorts)
            text = textwrap.fill(shorten(label, 100) + " (list grows)" * overloaded, width)
            axis.text(
                -0.04, row, text, ha="right", va="center", weight="bold" if overloaded else "normal"
            )
            for resource, to_all in _offers(scenario, policy, cohorts).items():
                at = resources.index(resource)
                share = sum(policy.cohorts[c].flow[resource] for c in cohorts) / policy.rate
                axis.plot(
                    along,
                    row + bend * (heights[at] - row),
                    color=colour(at),
                    alpha=0.8,
                    linewidth=0.8 + (_WIDEST_LINE * share if policy.exact else 0),
                    linestyle="-" if to_all else (0, (2, 1)),
                    solid_capstyle="butt",
                )
        axis.plot(np.zeros(len(rows)), range(len(rows)), "o", color=INK, markersize=5)
        for at, resource in enumerate(resources):
            axis.plot(1, heights[at], "s", color=colour(at), markersize=12)
            axis.text(1.06, heights[at], shorten(resource, 20), va="center", weight="bold")
        axis.set(xlim=(-0.02, 1.04), ylim=(len(rows) - 0.5, -0.5))
        axis.set_axis_off()

    alt = "; ".join(
        f"{label} may get {listing(_offers(scenario, policy, cohorts), 'or')}"
        for label, cohorts in rows.items()
    )
    partial = any(not all(_offers(scenario, policy, c).values()) for c in rows.values())
    caption = (
        f"Who may get what under {name}." + " A wider line carries more people." * policy.exact
    )
    caption += " A dashed line is open to only part of the row." * partial
    offers = scenario.policies[name].offers if name in scenario.policies else {}
    for resource, offer in offers.items():
        if offer.only:
            caption += f" {resource} is only for: {describe_rule(offer.only, scenario.columns)}."
    return Figure(
        caption, alt, draw, height=0.4 + 0.4 * max(len(rows), len(resources)), reflows=True
    )


def _offers(scenario: Scenario, policy: PolicyAnalysis, cohorts: list[str]) -> dict[str, bool]:
    """The resources that any of the cohorts may get, and whether all of them may."""
    offered = {r: [r in policy.cohorts[c].eligible for c in cohorts] for r in scenario.resources}
    return {resource: all(each) for resource, each in offered.items() if any(each)}


def _rows(scenario: Scenario, policy: PolicyAnalysis) -> dict[str, list[str]]:
    """Cohorts by queue or by score band, whichever the policy follows."""

    def split(label: Callable[[str], str]) -> dict[str, list[str]]:
        rows: dict[str, list[str]] = {}
        for cohort in sorted(scenario.cohorts, key=lambda c: scenario.cohorts[c].score or 0):
            rows.setdefault(label(cohort), []).append(cohort)
        return rows

    def follows(rows: dict[str, list[str]]) -> bool:
        return all(
            resource in policy.cohorts[cohort].eligible
            for cohorts in rows.values()
            for resource in _offers(scenario, policy, cohorts)
            for cohort in cohorts
            if resource in scenario.open_to(cohort)
        )

    def band(cohort: str) -> str:
        rule = scenario.cohorts[cohort].rule
        return describe_rule(
            {c: rule[c] for c in rule if c == scenario.score_column}, scenario.columns
        )

    members = split(scenario.queue_of)
    by_queue = {queue_label(scenario, queue): members[queue] for queue in policy.queues}
    if not follows(by_queue) and follows(by_band := split(band)):
        return by_band
    if len(by_queue) <= _MOST_ROWS:
        return by_queue
    alike = split(lambda cohort: repr(policy.cohorts[cohort].eligible)).values()
    if len(alike) == 1:
        return {"everyone": list(scenario.cohorts)}
    return {f"{len(cohorts)} cohorts: {', '.join(cohorts)}": cohorts for cohorts in alike}
