"""The report of `recruit`."""

from housingsim.network.influence.recruiting import Allocation, Recruitment
from housingsim.report import words
from housingsim.report.page import Bullets, Report, Section, Table
from housingsim.report.plots import Point, dot_plot
from housingsim.report.serialise import fields_of

_ASSUMPTIONS = (
    "The networks are synthetic: every pair of people has a tie independently, with the table's "
    "chance. Real networks have hubs and close circles, which these lack.",
    "A community's leaders are random members of it. All take part, and they count as reached.",
    "The intervals cover the randomness of the networks and cascades, but no error in the mixing "
    "rates or the probability. Those are rarely known well, so try others.",
)


def recruitment_report(result: Recruitment) -> Report:
    """How many to recruit where, whom they would reach, and what fairness cost."""
    methods: dict[str, Allocation] = {"chosen": result, **result.baselines}
    shares = result.groups.values()
    by_group = {
        name: {group: Point(share, each.groups_ci[group]) for group, share in each.groups.items()}
        for name, each in methods.items()
    }
    plot = dot_plot("The expected share of each community reached.", by_group, "share reached")
    return Report(
        title="Recruiting peer leaders",
        headline=(
            f"Recruited at random within communities, {sum(result.counts.values()):,} peer leaders "
            f"reach about {result.spread:,.0f} of {sum(result.sizes.values()):,} people: from "
            f"{words.percent(min(shares))} to {words.percent(max(shares))} of each community."
        ),
        answer=[
            f"The {name} counts reach {words.with_interval(each.spread, each.spread_ci)} people, "
            f"with a gap between communities of {words.with_interval(each.gap, each.gap_ci)} and a "
            "price of fairness of "
            f"{words.with_interval(each.price_of_fairness, each.price_of_fairness_ci)}."
            for name, each in methods.items()
        ],
        summary=Table(
            f"Leaders for α = {result.alpha:g} and by each baseline. Shares are for the chosen "
            f"counts on {result.networks:,} fresh synthetic networks, with 95% intervals.",
            [
                "Community",
                "People",
                *map(str.capitalize, methods),
                "Expected share",
                "In 90% of campaigns",
            ],
            [
                [
                    group,
                    f"{size:,}",
                    *(f"{each.counts[group]:,}" for each in methods.values()),
                    words.with_interval(result.groups[group], result.groups_ci[group]),
                    words.span(result.groups_range[group]),
                ]
                for group, size in result.sizes.items()
            ],
        ),
        sections=[
            Section("Reach by community", [plot]),
            Section("Assumptions", [Bullets(_ASSUMPTIONS)]),
        ],
        warnings=result.warnings,
        synthetic=True,
        results=fields_of(result),
        tables={
            "recruitment": [
                {
                    "method": name,
                    "community": group,
                    "leaders": methods[name].counts[group],
                    "share": point.value,
                    "low": point.interval[0],
                    "high": point.interval[1],
                }
                for name, points in by_group.items()
                for group, point in points.items()
            ]
        },
    )
