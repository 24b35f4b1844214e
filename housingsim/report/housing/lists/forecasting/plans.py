"""Every plan beside today's practice: what it is, what it costs, and each of its figures."""

from collections.abc import Callable, Sequence

from housingsim.episodes.measures import MEASURES, Figures
from housingsim.report.housing.lists.forecasting import cells, labels, plan_words
from housingsim.report.housing.lists.forecasting.chart import list_chart
from housingsim.report.housing.lists.forecasting.plan_words import Lettered, lettered
from housingsim.report.page import Block, Figure, Section, Table
from housingsim.twin.results import TODAY, Breakdown, Forecast, Range

SIDE_BY_SIDE = 4
"""The most plans that one chart, or the brief, can hold."""
_ALL = tuple(name for name, each in MEASURES.items() if not each.part_of)


def plans_section(forecast: Forecast) -> Section:
    """The plans in full, for everyone, by resource and by group."""
    plans = lettered(forecast)
    parts = [name for name in labels.known(forecast) if name not in _ALL]
    blocks: list[Block] = [
        _meanings(forecast, plans),
        *_figures(forecast, "Everyone", lambda each: each),
        *(_figures(forecast, "Of those who join or leave", lambda e: e, parts) if parts else []),
        "Every plan is tried on the same futures as today's practice, so a change can be clear "
        "even where the totals' ranges overlap. Waits count only the people who are placed. Total "
        "days waited counts everyone, but only for their time on the list.",
        Table(
            f"Costs beyond today's spending, over {labels.horizon(forecast)} only, as the plans "
            "file states them. A cost for each placement applies only where placements clearly "
            "rise with spending, or fall with it. It does not weigh how long the housing lasts.",
            ["Plan", plan_words.COST, plan_words.COST_PER_PLACEMENT],
            [[each.label, *plan_words.cost_cells(each)] for each in plans],
            stacked=True,
        ),
        *(
            _chart(forecast, plans[at : at + SIDE_BY_SIDE])
            for at in range(0, len(plans), SIDE_BY_SIDE)
        ),
        Section("The plans by resource", _by_resource(forecast, plans)),
        *(
            Section(f"The plans by {attribute}", _by_group(forecast, attribute))
            for attribute in forecast.policies[TODAY].groups
        ),
    ]
    return Section("What each plan would change", blocks)


def _chart(forecast: Forecast, plans: Sequence[Lettered]) -> Figure:
    futures = [("Today", forecast.policies[TODAY]), *((p.letter, p.future) for p in plans)]
    caption = "People on the list under each plan. The shaded band is the range as today."
    return list_chart(forecast, futures, caption)


def _meanings(forecast: Forecast, plans: Sequence[Lettered]) -> Table:
    rows = [
        ["", "", statement] if at else [plan.label, plan.name, statement]
        for plan in plans
        for at, statement in enumerate(plan_words.plan_in_full(forecast, plan.asked))
    ]
    caption = "Whatever a plan does not change goes on as today."
    return Table(caption, ["Plan", "In the files", "What it does"], rows, text_columns=3)


def _by_resource(forecast: Forecast, plans: Sequence[Lettered]) -> list[Block]:
    def tables(name: str) -> list[Block]:
        whose = f"People placed in {labels.resource_name(name)}"
        return _figures(
            forecast, whose, lambda each: each.resources.get(name), labels.OF_A_RESOURCE
        )

    resources = dict.fromkeys(name for plan in plans for name in plan.future.resources)
    return [table for name in resources for table in tables(name)]


def _by_group(forecast: Forecast, attribute: str) -> list[Block]:
    def section(group: str) -> Section:
        return Section(group, _figures(forecast, group, lambda each: each.groups[attribute][group]))

    return [section(group) for group in forecast.policies[TODAY].groups[attribute]]


def _figures(
    forecast: Forecast,
    whose: str,
    part: Callable[[Breakdown[Range]], Figures[Range] | None],
    names: Sequence[str] = _ALL,
) -> list[Block]:
    """Tables of totals and of changes for a `part` of the list, without the plans that lack it."""
    plans, span = lettered(forecast), labels.horizon(forecast)
    futures = [(labels.usual_label(TODAY), forecast.policies[TODAY])]
    futures += [(plan.short_label, plan.future) for plan in plans]
    totals = [(label, own) for label, future in futures if (own := part(future))]
    changes = [(p.short_label, own) for p in plans if (own := part(p.future.versus_today))]
    return [
        cells.levels_table(f"{whose}, over {span}, with likely ranges.", totals, names, "Plan"),
        cells.changes_table(f"{whose}: the change from today's practice.", changes, names, "Plan"),
    ]
