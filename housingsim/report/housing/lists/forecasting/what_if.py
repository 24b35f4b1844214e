"""The panel in which a meeting chooses a rule and added units, among forecasts made beforehand."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import dropwhile

from housingsim.episodes.measures import Figures
from housingsim.report.housing.lists.brief.figures import BY_GROUP, main_attribute
from housingsim.report.housing.lists.forecasting import cells, changes, labels
from housingsim.report.page import Choice, ListWhatIf, Section
from housingsim.twin.results import TODAY, Breakdown, Forecast, PolicyForecast, Range


def list_what_if_section(
    forecast: Forecast, proposal: PolicyForecast | None, remarks: Mapping[str, str]
) -> Section:
    """The panel, opened at the brief's `proposal`. `remarks` show while their policy is chosen."""
    own = [labels.added_units(forecast)] if forecast.added else []
    extras = [
        f"{each.yearly:,} more {labels.resource_name(each.resource)} placements a year"
        for each in forecast.menu.extras
    ]
    # An export can begin years before its list has anyone to show.
    past = dropwhile(lambda size: not size > 0, forecast.past_months.values())
    panel = ListWhatIf(
        rules=[(labels.rule_label(forecast, n), remarks.get(n, "")) for n in forecast.policies],
        supplies=["None", *own, *extras],
        start=_position(forecast, proposal or forecast.policies[TODAY]),
        caption=f"Over {labels.horizon(forecast)}. Brackets give likely ranges.",
        parts=[
            (title, list(zip(labels.headings(names), cells.levels(figures, names), strict=True)))
            for title, figures, names in _parts(forecast, forecast.policies[TODAY])
        ],
        past=list(map(_plotted, past)),
        last_month=12 * forecast.end.year + forecast.end.month - 1,
        choices=_choices(forecast),
    )
    return Section("What if", [panel])


def _plotted(size: float) -> float | None:
    """The list's size for the chart, or None if it is hidden: a browser's JSON has no NaN."""
    return round(size, 1) if math.isfinite(size) else None


def _position(forecast: Forecast, future: PolicyForecast) -> tuple[int, int]:
    """Which rule and which supply a future is the forecast of."""
    return next(
        (rule, supply)
        for supply, futures in enumerate((forecast.policies, forecast.added))
        for rule, each in enumerate(futures.values())
        if each is future
    )


def _parts(
    forecast: Forecast, figures: Breakdown[Range]
) -> Iterator[tuple[str, Figures[Range], Sequence[str]]]:
    """The table's sections, with the measures that each shows: everyone, and then each group."""
    yield "Everyone", figures, labels.SHOWN
    if attribute := main_attribute(forecast):
        for group, own in figures.groups[attribute].items():
            yield f"{attribute}: {group}", own, BY_GROUP


def _choices(forecast: Forecast) -> list[list[Choice]]:
    in_full = [forecast.policies, *filter(None, [forecast.added])]
    rough = (
        f"These units were tried in only {forecast.menu.futures} of the {forecast.options.runs:,} "
        "simulated futures, so the figures are rougher than the report's. Before you quote them, "
        "run it again with --add-yearly."
    )
    return [
        [_choice(forecast, each, "" if at < len(in_full) else rough) for each in supply.values()]
        for at, supply in enumerate([*in_full, *forecast.menu.forecast()])
    ]


def _choice(forecast: Forecast, future: PolicyForecast, note: str) -> Choice:
    levels, differences = _parts(forecast, future), _parts(forecast, future.versus_today)
    verdict = "This is today's practice. Choose another rule, or add units."
    if future is not forecast.policies[TODAY]:
        effect = changes.change_in_words(forecast, future.versus_today)
        verdict = f"Over {labels.horizon(forecast)}, this choice {effect}"
    sizes = [month.waiting for month in future.months]
    return Choice(
        verdict=verdict,
        note=note,
        levels=[cell for _, own, names in levels for cell in cells.levels(own, names)],
        changes=[cell for _, own, names in differences for cell in cells.changes(own, names)],
        list=[[_plotted(end) for end in (s.estimate, s.low, s.high)] for s in sizes],
        list_end=cells.level(future.waiting),
    )
