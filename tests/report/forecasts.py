"""A forecast that is written out in full, so that the truth of a report on it is plain."""

from datetime import date
from math import nan

from housingsim.episodes.measures import MEASURES, Figures
from housingsim.scenarios.model import Cohort, Resource, Scenario
from housingsim.twin.options import ForecastOptions
from housingsim.twin.results import (
    Backtest,
    Breakdown,
    Check,
    Forecast,
    GroupOdds,
    Month,
    PolicyForecast,
    Practice,
    Range,
)

NAMES = tuple(MEASURES)
UNKNOWN = Range(nan, nan, nan)
ZERO = Range(0, 0, 0)


def around(value, margin=10):
    return Range(value, value - margin, value + margin)


def parts(figures):
    """The same figures for one resource and for two groups."""
    groups = {"Black": Figures(*figures), "White": Figures(*figures)}
    return {"resources": {"PSH": Figures(*figures)}, "groups": {"race": groups}}


def future(levels=(600, 1800, 700, 80, 25, 2407, 254_321, 800, 500), **changes):
    figures = [around(level) for level in levels]
    differences = [changes.get(name, ZERO) for name in NAMES]
    return PolicyForecast(
        *figures,
        **parts(figures),
        versus_today=Breakdown(*differences, **parts(differences)),
        months=tuple(Month(f"2025-{month:02}", figures[2]) for month in range(1, 13)),
    )


def backtest(holds=True, real_wait=84):
    checks = [Check(80, 70, 90, real_wait if name == "mean_wait" else 80) for name in NAMES]
    figures = dict(zip(NAMES, checks, strict=True))
    return Backtest(holds, "How the test went.", figures, **parts(checks))


def made_up(**changes):
    seen = (594, 1488, 693, 84.2, 23, 2094, 251_234, 700, nan)
    fields = {
        "start": date(2019, 1, 1),
        "end": date(2024, 12, 31),
        "episodes": 13_000,
        "years": 1,
        "observed_days": 365,
        "observed": Breakdown(*seen, **parts(seen)),
        "past_months": {f"2024-{month:02}": 681 + month for month in range(1, 13)},
        "backtest": backtest(),
        "practice": Practice(
            {"PSH": "Mostly high scores."},
            (GroupOdds("race", "Black", "White", None, Range(0.6, 0.5, 0.7), passed_over=True),),
            "Black people are passed over.",
        ),
        "policies": {"today": future(), "fcfs": future(mean_wait=around(176))},
        "added": {"today": future(placed=around(50))},
        "warnings": (),
        "scenario": Scenario(
            baseline="none",
            resources={"none": Resource(unlimited=True), "PSH": Resource(rate=1)},
            cohorts={"all": Cohort(rate=2, outcome={"none": 0, "PSH": 0})},
        ),
        "options": ForecastOptions(
            resource="got", baseline="none", date="on", days_on_list="days", add_yearly={"PSH": 50}
        ),
    }
    return Forecast(**fields | changes)
