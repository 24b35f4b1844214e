"""Every figure by group, in one place: what the records show, and then each rule."""

import math
from collections.abc import Callable

from housingsim.episodes.measures import Figures
from housingsim.report import words
from housingsim.report.housing.lists.forecasting import cells, labels, odds
from housingsim.report.page import Block, Section, Table
from housingsim.twin.results import TODAY, Forecast, Range


def groups_section(forecast: Forecast, *on_outcomes: Block) -> Section:
    """Who is passed over today, each attribute's records and forecast, and any outcomes."""
    blocks = [block for name in forecast.observed.groups for block in _attribute(forecast, name)]
    introduction = (
        "A group's share placed is the part of those who came off the list who were placed. "
        "Groups can differ because their scores or ages do, and small groups by chance. Only the "
        "odds compare people who are otherwise alike. A dash marks a figure with "
        "too few people behind it, and “hidden” protects a small count."
    )
    return Section(
        "By group",
        [introduction, *odds.odds_blocks(forecast), *blocks, *on_outcomes] if blocks else [],
    )


def _who_gains(forecast: Forecast, attribute: str) -> str:
    """The groups of which each other rule clearly places more or fewer people."""
    rules, groups = labels.other_rules(forecast), _forecast_groups(forecast, attribute)
    if not rules or len(groups) < 2:
        return ""
    shifts = []
    for label, policy in rules:
        placed = {group: policy.versus_today.groups[attribute][group].placed for group in groups}
        if moved := [*_moved(placed, 1, "more"), *_moved(placed, -1, "fewer")]:
            shifts.append(f"“{label}” places {', and '.join(moved)}.")
    if not shifts:
        return f"By {attribute}, no other rule clearly changes how many of any group are placed."
    return f"The clear changes by {attribute}: {' '.join(shifts)}"


def _moved(placed: dict[str, Range], sign: int, word: str) -> list[str]:
    """A phrase for the groups whose placements clearly move one way, if any do."""
    groups = [
        f"{group} ({words.whole(change.estimate, signed=True)})"
        for group, change in placed.items()
        if cells.direction(change) == sign
    ]
    if len(groups) == len(placed):
        return [f"{word} people in every group"]
    which = "groups" if len(groups) > 1 else "group"
    return [f"{word} people in the {which} {words.listing(groups)}"] if groups else []


def _attribute(forecast: Forecast, attribute: str) -> list[Block]:
    groups = _forecast_groups(forecast, attribute)
    if not groups:
        return [_observed_table(forecast, attribute)]
    span = labels.horizon(forecast)
    shares = _side_by_side(
        forecast,
        attribute,
        f"Share placed by {attribute}, over {span}. A share is a central estimate; brackets give "
        "the change in people placed from today's practice, where that is clear.",
        _share_cell,
    )
    waits = _side_by_side(
        forecast,
        attribute,
        f"Average wait in days by {attribute}, over {span}, with its range.",
        lambda figures, _: cells.level(figures.mean_wait),
    )
    return [
        _observed_table(forecast, attribute),
        *filter(None, [_who_gains(forecast, attribute)]),
        shares,
        waits,
        Section(f"Every figure by {attribute}", [_detail(forecast, attribute, g) for g in groups]),
    ]


def _forecast_groups(forecast: Forecast, attribute: str) -> list[str]:
    """The groups that have a forecast to show."""
    groups = forecast.policies[TODAY].groups.get(attribute, {})
    return [name for name, each in groups.items() if math.isfinite(each.placed.estimate)]


def _observed_table(forecast: Forecast, attribute: str) -> Table:
    return Table(
        f"The records by {attribute}, in {labels.observed_span(forecast)}.",
        [attribute, "Share placed", *labels.headings()],
        [
            [group, cells.share_placed(each.placed, each.left), *cells.observed(each)]
            for group, each in forecast.observed.groups[attribute].items()
        ],
        stacked=True,
    )


def _side_by_side(
    forecast: Forecast,
    attribute: str,
    caption: str,
    cell: Callable[[Figures[Range], Figures[Range]], str],
) -> Table:
    """A row for each rule and a column for each group. `cell` gets figures and differences."""
    groups = _forecast_groups(forecast, attribute)
    rows = [
        [label]
        + [
            cell(policy.groups[attribute][group], policy.versus_today.groups[attribute][group])
            for group in groups
        ]
        for label, policy in labels.main_futures(forecast)
    ]
    return Table(caption, ["Rule", *groups], rows, stacked=True)


def _share_cell(figures: Figures[Range], differences: Figures[Range]) -> str:
    share = cells.share_placed(figures.placed.estimate, figures.left.estimate)
    if not cells.direction(differences.placed):
        return share
    return f"{share} ({words.whole(differences.placed.estimate, signed=True)} placed)"


def _detail(forecast: Forecast, attribute: str, group: str) -> Section:
    futures = labels.main_futures(forecast) + labels.with_added_units(forecast)[1:]
    totals = cells.levels_table(
        f"{group}, over {labels.horizon(forecast)}.",
        [(label, each.groups[attribute][group]) for label, each in futures],
    )
    changes = cells.changes_table(
        f"{group}: the change from today's practice.",
        [(label, each.versus_today.groups[attribute][group]) for label, each in futures[1:]],
    )
    return Section(group, [totals, changes] if changes.rows else [totals])
