"""The report of `recruit`."""

from housingsim.network.influence.recruiting import Allocation, Recruitment
from housingsim.report import words
from housingsim.report.page import Bullets, Report, Section, Table
from housingsim.report.plots import Point, dot_plot
from housingsim.report.serialise import fields_of

_PLANS = {
    "chosen": "This plan",
    "utilitarian": "For the widest reach",
    "proportional": "In proportion to size",
}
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
    series = {_PLANS[name]: points for name, points in by_group.items()}
    plot = dot_plot("The expected share of each community reached.", series, "share reached")
    plans = Table(
        "The leaders in each community under each plan.",
        ["Community", *series],
        [[g, *(f"{each.counts[g]:,}" for each in methods.values())] for g in result.sizes],
    )
    return Report(
        title="Recruiting peer leaders",
        headline=(
            f"Recruited at random within communities, {sum(result.counts.values()):,} peer leaders "
            f"reach about {result.spread:,.0f} of {sum(result.sizes.values()):,} people: from "
            f"{words.percent(min(shares))} to {words.percent(max(shares))} of each community."
        ),
        answer=_answer(result),
        summary=Table(
            f"The leaders to recruit with --alpha {result.alpha:g}, and whom they reach on "
            f"{result.networks:,} synthetic networks, with 95% intervals.",
            [
                "Community",
                "People",
                "Leaders",
                "People reached",
                "In 9 of 10 campaigns",
            ],
            [
                [
                    group,
                    f"{size:,}",
                    f"{result.counts[group]:,}",
                    _reached(size, result.groups[group], result.groups_ci[group]),
                    " to ".join(words.whole(size * end) for end in result.groups_range[group]),
                ]
                for group, size in result.sizes.items()
            ],
            stacked=True,
        ),
        sections=[
            Section("Other ways to share out the leaders", [plans, plot]),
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


def _answer(result: Recruitment) -> list[str]:
    """What the other ways of sharing the leaders would do."""
    return [
        f"Leaders shared out {_PLANS[name].lower()} would reach about {each.spread:,.0f} people, "
        f"and {words.percent(min(each.groups.values()))} of the community that is reached least."
        for name, each in result.baselines.items()
    ]


def _reached(size: int, share: float, interval: tuple[float, float]) -> str:
    low, high = (words.whole(size * end) for end in interval)
    return words.whole(size * share) + f" ({low} to {high})" * (low != high)
