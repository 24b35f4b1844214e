"""What a design trades: value against wait, value against the worst group, fairness's price."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from housingsim.optimize.result import Alternative, Design, Tradeoffs
from housingsim.report import words
from housingsim.report.page import Block, Figure, Section, Table
from housingsim.report.plots import INK, colour, legend_above, marker

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def attribute_use(design: Design) -> str:
    """Whether the design is blind, in one sentence."""
    what = "Priority" if design.versus_today else "Eligibility"
    if design.attributes_used:
        return f"{what} depends on a person's {words.listing(design.attributes_used)}."
    return f"{what} does not depend on a person's group."


def tradeoff_sections(design: Design) -> list[Section]:
    """The section on trade-offs, if they were traced."""
    if not (tradeoffs := design.tradeoffs):
        return []
    blocks: list[Block] = [
        "Each point on a line is the best design that a short search found. These are the "
        "scenario's own figures, with no test on records.",
        _frontier(
            tradeoffs.by_wait, tradeoffs.policies, lambda a: a.mean_wait, "average wait (days)"
        ),
    ]
    if tradeoffs.by_worst_group:
        label = "mean outcome of the worst-off group"
        blocks.append(
            _frontier(tradeoffs.by_worst_group, tradeoffs.policies, lambda a: a.worst_group, label)
        )
    if tradeoffs.fairness:
        blocks += [attribute_use(design), _prices(tradeoffs)]
    return [Section("Trade-offs", blocks)]


def _frontier(
    points: Sequence[Alternative],
    policies: Mapping[str, Alternative],
    along: Callable[[Alternative], float],
    label: str,
) -> Figure:
    line = sorted((along(each), each.value) for each in points)

    def draw(axis: Axes) -> None:
        (frontier,) = axis.plot([x for x, _ in line], [y for _, y in line], ".-", color=INK, lw=1)
        handles, labels = [frontier], ["best found"]
        for at, (name, each) in enumerate(policies.items()):
            if math.isfinite(along(each)):
                handles += axis.plot(along(each), each.value, marker(at), color=colour(at), ms=8)
            else:
                handles.append(axis.axhline(each.value, color=colour(at), linestyle="--", lw=1))
            labels.append(name + " (falls behind)" * math.isinf(each.mean_wait))
        axis.set(xlabel=label, ylabel="mean outcome")
        legend_above(axis, handles, labels)

    alt = "Best designs found: " + "; ".join(f"{y:.3g} at {x:.3g}" for x, y in line)
    return Figure(f"Mean outcome against the {label}.", alt, draw, height=3.6, reflows=True)


def _prices(tradeoffs: Tradeoffs) -> Table:
    plain = tradeoffs.fairness["none"]

    def cells(each: Alternative | None) -> list[str]:
        if each is None:
            return ["no design found", "", "", ""]
        return [
            words.number(each.value),
            words.number(each.value - plain.value, signed=True) if plain else words.UNKNOWN,
            words.number(each.worst_group),
            words.days(each.mean_wait),
        ]

    return Table(
        "What each kind of fairness costs, with the other requirements unchanged.",
        ["Fairness", "Mean outcome", "Change", "Worst-off group", "Average wait (days)"],
        [[notion, *cells(each)] for notion, each in tradeoffs.fairness.items()],
    )
