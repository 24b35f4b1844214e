"""How the warnings of the commands that start from a scenario merge, the gravest first."""

from housingsim.report.page import Theme

SCENARIO_THEMES = (
    Theme(
        "Units do not keep up",
        ("overloaded",),
        "Under several policies some list grows without end, which makes their outcomes look "
        "better than they are. Add units, or let the queues affected get more resources.",
    ),
    Theme("Some limits are passed", ("over-limits", "no-yardstick")),
    Theme(
        "The supply was assumed",
        ("waits-are-relative", "breaking-points-are-relative"),
        "Waits and breaking points follow from that, so only compare them between policies. For "
        "their real level, put the baseline's real rate in the scenario.",
    ),
    Theme(
        "The simulation was too short",
        ("not-converged",),
        "The waits have not settled, and are known only roughly. Raise --days.",
    ),
    Theme(
        "The formulas do not cover this scenario",
        ("frictions", "order-ignored"),
        "So outcomes and waits are left blank. Run simulate for them.",
    ),
)
