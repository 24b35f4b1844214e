"""The chart of a brief of plans: what each does to placements and to days waited."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from housingsim.episodes.measures import MEASURES
from housingsim.report.housing.lists.forecasting import cells
from housingsim.report.page import Figure
from housingsim.report.plots import INK, colour

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

    from housingsim.report.housing.lists.forecasting.plan_words import Lettered

_CHARTED = ("placed", "days_waited")
"""Neither is enough alone: diversion places nobody more, and a cut can shorten waits."""


def changes_chart(plans: Sequence[Lettered]) -> Figure:
    """A panel for each measure, with a bar for each plan's change from today, and its range."""

    def draw(axis: Axes) -> None:
        axis.set_axis_off()
        for at, name in enumerate(_CHARTED):
            panel = axis.inset_axes((0.55 * at, 0, 0.45, 1))
            _draw_panel(panel, plans, name)
            if at == 0:
                panel.set_yticks(range(len(plans)), [f"Plan {plan.letter}" for plan in plans])

    told = (
        f"Plan {plan.letter}: {' and '.join(cells.changes(plan.future.versus_today, _CHARTED))}."
        for plan in plans
    )
    return Figure(
        "Lines give likely ranges.",
        f"Bar chart of the change in people placed and in total days waited. {' '.join(told)}",
        draw,
        height=0.8 + 0.28 * len(plans),
        width=3.4,
    )


def _draw_panel(axis: Axes, plans: Sequence[Lettered], name: str) -> None:
    from matplotlib.ticker import EngFormatter, MaxNLocator

    changes = [getattr(plan.future.versus_today, name) for plan in plans]
    estimates, lows, highs = np.transpose([(c.estimate, c.low, c.high) for c in changes])
    rows = np.arange(len(plans))
    axis.barh(rows, estimates, height=0.6, color=colour(0), alpha=0.45)
    axis.hlines(rows, lows, highs, color=INK, linewidth=1.2)
    axis.axvline(0, color=INK, linewidth=0.8)
    least, most = np.nanmin([-1, *lows]), np.nanmax([1, *highs])
    margin = 0.05 * (most - least)
    axis.set(xlim=(least - margin, most + margin), ylim=(len(plans) - 0.5, -0.5), yticks=[])
    axis.set_title(MEASURES[name].heading, size="medium", weight="bold")
    axis.xaxis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 2, 5, 10]))
    axis.xaxis.set_major_formatter(EngFormatter(sep=""))
    axis.spines["left"].set_visible(False)
    axis.tick_params(axis="y", length=0)
