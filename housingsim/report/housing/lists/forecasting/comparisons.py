"""Today's practice beside other rules and added units, for everyone and by resource."""

from housingsim.optimize.result import DESIGNED
from housingsim.report.housing.lists.forecasting import cells, changes, labels
from housingsim.report.housing.lists.forecasting.chart import list_chart
from housingsim.report.housing.lists.forecasting.labels import OF_A_RESOURCE
from housingsim.report.housing.lists.forecasting.offers import reach_in_words
from housingsim.report.page import Block, Bullets, Section, Table
from housingsim.twin.results import TODAY, Forecast


def rules_section(forecast: Forecast) -> Section:
    """Placements, leaving, the list and waits together for each rule, as any one alone misleads."""
    rules, futures = labels.other_rules(forecast), labels.main_futures(forecast)
    own = [
        f"Under “{name}”: {reach_in_words(forecast, policy, 'that rule', in_a_plan=False)}"
        for name, policy in forecast.options.rules.items()
        if name != DESIGNED
    ]
    chart = list_chart(
        forecast,
        futures,
        "People on the waiting list at the end of each month. The shaded band is the range under "
        "today's practice.",
    )
    blocks: list[Block] = [
        Bullets([*changes.other_rules_in_words(forecast), *own]),
        cells.levels_table(
            f"The forecast for {labels.horizon(forecast)}. Ranges, in brackets, hold 95 in 100 "
            "simulated futures. Waits are of those placed; half of them wait less than the median.",
            futures,
        ),
        "Every rule is tried on the same futures: the same people arrive, and the same units "
        "open. Much of the luck cancels, so a difference can be clear even where two rules' own "
        "ranges overlap. It is called a change only if its range does not include zero.",
        cells.changes_table(
            f"The change from today's practice, over {labels.horizon(forecast)}.",
            [(label, each.versus_today) for label, each in rules],
        ),
        "Read the columns together. Waits count only the people who are placed, so a rule that "
        "serves newcomers shows a short wait while others wait on or leave. A list also shrinks "
        "when people leave it without a placement.",
        chart,
    ]
    return Section("What another rule would change", blocks if rules else [])


def added_section(forecast: Forecast) -> Section:
    """Every rule with the added units, and its difference from today's practice without them."""
    added, options = labels.with_added_units(forecast), forecast.options
    today = (labels.rule_label(forecast, TODAY), forecast.policies[TODAY])
    once = (
        " New units open on the first day and stay vacant until they are filled. After that, each "
        "takes someone new only when its tenant moves on."
    )
    stays = {name.casefold(): days for name, days in options.stay_days.items()}
    for name in options.add:
        if stay := stays.get(name.casefold()):
            once += f" A stay in {name} is taken to last {stay:,.0f} days on average."
    yearly = " Yearly placements are spread through each year, and go on to the end."
    blocks: list[Block] = [
        f"Added: {labels.added_units(forecast)}."
        + once * bool(options.add)
        + yearly * bool(options.add_yearly),
        cells.changes_table(
            "Each rule with the added units: the change from today's practice without them, over "
            f"{labels.horizon(forecast)}.",
            [
                (labels.rule_label(forecast, name), each.versus_today)
                for name, each in forecast.added.items()
            ],
        ),
        Section(
            "The totals with added units",
            [cells.levels_table(f"Over {labels.horizon(forecast)}.", [today, *added])],
        ),
    ]
    return Section("What added units would change", blocks if added else [])


def resources_section(forecast: Forecast) -> Section:
    """Placements and waits in each kind of housing or help."""
    resources = dict.fromkeys([*forecast.observed.resources, *forecast.policies[TODAY].resources])
    tables = [_resource_table(forecast, name) for name in resources]
    return Section("By resource", tables, folded=True)


def _resource_table(forecast: Forecast, resource: str) -> Table:
    rows = [
        [label, *cells.levels(each.resources[resource], OF_A_RESOURCE)]
        for label, each in labels.main_futures(forecast)
        if resource in each.resources
    ]
    if seen := forecast.observed.resources.get(resource):
        span = "year" if forecast.observed_days >= 365 else f"{forecast.observed_days} days"
        rows.insert(0, [f"Really, in the last {span}", *cells.observed(seen, OF_A_RESOURCE)])
    return Table(
        f"People placed in {labels.resource_name(resource)}. "
        f"The rules' rows cover {labels.horizon(forecast)}.",
        [resource, *labels.headings(OF_A_RESOURCE)],
        rows,
        stacked=True,
    )
