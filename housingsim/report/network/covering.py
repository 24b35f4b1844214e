"""The report of `cover`."""

from housingsim.network.covering.result import Coverage, Covering
from housingsim.report import words
from housingsim.report.network.drawing import network_figure
from housingsim.report.network.rounding import rounded_covering
from housingsim.report.network.understood import understood
from housingsim.report.page import Bullets, Report, Section, Table
from housingsim.report.plots import Point, dot_plot, line_plot
from housingsim.report.serialise import fields_of


def covering_report(result: Covering) -> Report:
    """The monitors, whom they keep covered, and what fairness cost."""
    network, worst = result.network, min(result.groups, key=result.groups.__getitem__)
    share_is_proved = result.bound <= result.worst_share
    result = rounded_covering(result)
    methods: dict[str, Coverage] = {"chosen": result, **result.baselines}
    shares, totals = zip(*result.tradeoff, strict=True)
    return Report(
        title="Robust fair covering",
        headline=(
            f"These {len(result.monitors):,} monitors keep at least {result.covered:,} of "
            f"{len(network):,} people covered, and at least {words.percent(result.worst_share)} of "
            "every group, whoever drops out."
        ),
        answer=[
            f"Monitors: {', '.join(result.monitors)}.",
            f"The worst-off group is {worst}. {_proof(result, share_is_proved)} Fairness costs "
            f"{words.percent(result.price_of_fairness)} of the best coverage found without it.",
            network.describe(),
        ],
        summary=Table(
            "Worst-case coverage under each way of choosing.",
            ["Method", "People covered", "Worst group's share"],
            [
                [name, f"{each.covered:,}", words.percent(each.worst_share)]
                for name, each in methods.items()
            ],
        ),
        sections=[
            Section(
                "The monitors",
                [
                    network_figure(
                        network, result.grouping, result.monitors, "monitor", result.failures
                    )
                ],
            ),
            Section(
                "Coverage by group",
                [
                    dot_plot(
                        "The share of each group that stays covered under its own worst failures.",
                        {n: {g: Point(s) for g, s in m.groups.items()} for n, m in methods.items()},
                        "share covered",
                    ),
                    _damage(result),
                ],
            ),
            Section(
                "Fairness against total coverage",
                [
                    line_plot(
                        "The best sets found, from the highest total to the fairest.",
                        {"best found": (shares, totals)}
                        | {n: ([m.worst_share], [m.covered]) for n, m in result.baselines.items()},
                        ("worst group's share", "people covered"),
                        markers=True,
                    )
                ],
            ),
            Section("Assumptions", [Bullets(_ASSUMPTIONS)]),
        ],
        warnings=result.warnings,
        synthetic=network.synthetic,
        private=True,
        results=fields_of(result) | {"network": understood(network)},
        tables={
            "monitors": [
                {"id": each, "worst_to_lose": each in result.failures} for each in result.monitors
            ],
            "coverage": [
                {"method": name, "group": group, "share": share}
                for name, each in methods.items()
                for group, share in each.groups.items()
            ],
        },
    )


_ASSUMPTIONS = (
    "A person is covered while at least one monitor with a tie to them shows up. Monitors do not "
    "cover themselves.",
    "The ties are complete and do not change. Failures are the worst possible, not the likeliest.",
)


def _proof(result: Covering, share_is_proved: bool) -> str:
    if result.status == "optimal":
        return "No other choice does better."
    share = (
        "No choice does better by it."
        if share_is_proved
        else f"No choice gives every group more than {words.percent(result.bound)}."
    )
    return f"{share} No equally fair one covers more than {result.covered_bound:,}."


def _damage(result: Covering) -> Table:
    rows = [
        [
            "everyone",
            ", ".join(result.failures),
            f"{len(result.network):,}",
            words.percent(result.covered / len(result.network)),
        ]
    ]
    rows += [
        [
            group,
            ", ".join(ids),
            words.count(result.group_sizes[group]),
            words.percent(result.groups[group]),
        ]
        for group, ids in result.group_failures.items()
    ]
    header = ["Group", "Who drops out", "People", "Still covered"]
    return Table("The failures that do the damage.", header, rows, text_columns=2)
