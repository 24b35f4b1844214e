"""The report of `influence`."""

from housingsim.network.influence.result import Influence, Reach
from housingsim.report import words
from housingsim.report.network.drawing import network_figure
from housingsim.report.network.rounding import rounded_influence
from housingsim.report.network.understood import understood
from housingsim.report.page import Bullets, Report, Section, Table
from housingsim.report.plots import Point, dot_plot, line_plot
from housingsim.report.serialise import fields_of

_ASSUMPTIONS = (
    "Word passes along the given ties, with the given chances. Those are rarely known well, so try "
    "others. The intervals cover only the simulation's own error.",
    "Seeds count as reached, and all of them take part.",
    "Fairness is in expected shares: in any one campaign, a group may fare worse.",
)


def influence_report(result: Influence) -> Report:
    """The seeds, whom they reach, and what fairness cost."""
    result = rounded_influence(result)
    methods: dict[str, Reach] = {"chosen": result, **result.baselines}
    network, shares = result.network, result.groups.values()
    by_group = {
        name: {group: Point(share, each.groups_ci[group]) for group, share in each.groups.items()}
        for name, each in methods.items()
    }
    return Report(
        title="Fair influence",
        headline=(
            f"These {len(result.seeds):,} peer leaders reach about {result.spread:,.0f} of "
            f"{len(network):,} people: from {words.percent(min(shares))} to "
            f"{words.percent(max(shares))} of each group."
        ),
        answer=[
            f"Seeds: {words.shorten(', '.join(result.seeds), 1500)}.",
            f"They are chosen for α = {result.alpha:g}. That gives up "
            f"{words.percent(result.price_of_fairness)} of the widest reach, and the gap between "
            f"groups is {words.number(result.gap)} in place of "
            f"{words.number(result.baselines['utilitarian'].gap)}.",
            network.describe(),
        ],
        summary=Table(
            f"Each way of choosing, on {result.cascades:,} fresh cascades, with 95% intervals.",
            ["Method", "People reached", "Worst group", "Gap", "Price of fairness"],
            [
                [
                    name,
                    words.with_interval(each.spread, each.spread_ci),
                    words.percent(min(each.groups.values())),
                    words.with_interval(each.gap, each.gap_ci),
                    words.with_interval(each.price_of_fairness, each.price_of_fairness_ci),
                ]
                for name, each in methods.items()
            ],
        ),
        sections=[
            Section("The seeds", [network_figure(network, result.grouping, result.seeds, "seed")]),
            Section(
                "Reach by group",
                [
                    dot_plot(
                        "The expected share of each group that is reached.",
                        by_group,
                        "share reached",
                    )
                ],
            ),
            *_curves(result),
            Section("Assumptions", [Bullets(_ASSUMPTIONS)]),
        ],
        warnings=result.warnings,
        synthetic=network.synthetic,
        private=True,
        results=fields_of(result) | {"network": understood(network)},
        tables={
            "seeds": [{"id": each} for each in result.seeds],
            "reach": [
                {
                    "method": name,
                    "group": group,
                    "share": p.value,
                    "low": p.interval[0],
                    "high": p.interval[1],
                }
                for name, points in by_group.items()
                for group, p in points.items()
            ],
        },
    )


def _curves(result: Influence) -> list[Section]:
    series = {
        f"{budget:,} seeds": ([p.gap for p in points], [p.price_of_fairness for p in points])
        for budget, points in result.curves.items()
    }
    caption = "Each line starts at α = 1, at no price, and follows greedy seeds down to α = −10."
    labels = ("gap between the best and worst group", "price of fairness")
    return (
        [Section("The price of fairness", [line_plot(caption, series, labels, markers=True)])]
        if series
        else []
    )
