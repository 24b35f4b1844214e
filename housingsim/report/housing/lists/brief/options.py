"""The brief's comparison of plans with today: what it shows, the plans, and their figures."""

from collections.abc import Callable, Iterator, Sequence

from housingsim.episodes.measures import MEASURES, Figures
from housingsim.report import words
from housingsim.report.housing.lists.brief import figures
from housingsim.report.housing.lists.brief.proposal import NAME_LENGTH
from housingsim.report.housing.lists.forecasting import cells, changes, labels, plan_words
from housingsim.report.housing.lists.forecasting.cells import direction
from housingsim.report.housing.lists.forecasting.plan_words import Lettered
from housingsim.report.page import Table, Terms
from housingsim.twin.results import TODAY, Forecast, Range

_ROWS = ("placed", "left", "waiting", "days_waited", "mean_wait")
_TITLE_LENGTH, _HEADING_LENGTH = 70, 38
_SENTENCE_LENGTH = 200
_UNCLEAR = "unclear"


def verdict(forecast: Forecast, plans: Sequence[Lettered]) -> tuple[str, str]:
    """A headline on who places more people, and the other clear findings.

    A plan is said to place the most only if its range lies above that of every other.
    """
    more = _those(plans, lambda each: direction(each.placed) > 0)
    fewer = _those(plans, lambda each: direction(each.placed) < 0)
    span = labels.horizon(forecast)
    best = [a for a in more if all(_placed(a).low > _placed(b).high for b in plans if b is not a)]
    among = f"Of the first {len(plans)} plans, " * (len(plans) < len(forecast.plans))
    findings = []
    if len(more) == 1:
        headline = f"{_titled(more[0])} would place {_how_many(more[0])} over {span}."
    elif best:
        headline = f"{_titled(best[0])} would place the most: {_how_many(best[0])} over {span}."
        findings.append(f"{_named([p for p in more if p is not best[0]])} would also place more.")
    elif more:
        headline = f"{_named(more)} would each place more people than today over {span}."
        findings.append("The ranges overlap, so none clearly places the most.")
    elif plans[1:]:
        headline = f"{'none' if among else 'No plan'} would clearly place more people than today."
    elif fewer:
        headline = f"{_titled(plans[0])} would place {_how_many(plans[0])} over {span}."
    else:
        headline = f"{_titled(plans[0])} would not clearly change how many people are placed."
    if fewer and plans[1:]:
        findings.append(f"{_named(fewer)} would place fewer.")
    return among + headline, " ".join([*findings, *_besides_placements(plans)])


def descriptions(forecast: Forecast, plans: Sequence[Lettered]) -> Terms:
    """Each plan's letter and title, and what it does."""
    return Terms(
        [
            (
                words.shorten(f"{plan.label.rstrip('.')}.", _TITLE_LENGTH),
                plan_words.plan_in_brief(forecast, plan.asked, _SENTENCE_LENGTH),
            )
            for plan in plans
        ]
    )


def comparison_table(forecast: Forecast, plans: Sequence[Lettered]) -> Table:
    """A column for today's totals and one for each plan's change: everyone, costs, and groups."""
    today = forecast.policies[TODAY]
    versus = [plan.future.versus_today for plan in plans]
    names = ["arrived", *_ROWS] if any(abs(each.arrived.estimate) > 0 for each in versus) else _ROWS
    rows = [[MEASURES[name].heading, *_cells(name, today, versus)] for name in names]
    cost, each_placement = zip(*map(plan_words.cost_cells, plans), strict=True)
    rows += [[plan_words.COST, "", *cost], [plan_words.COST_PER_PLACEMENT, "", *each_placement]]
    if attribute := figures.main_attribute(forecast):
        groups, cut = figures.largest_groups(forecast, attribute)
        rows.append([f"Placed, by {words.shorten(attribute, NAME_LENGTH)}.{cut}".removesuffix(".")])
        for group, name in groups.items():
            own, *differences = (each.groups[attribute][group] for each in (today, *versus))
            rows.append([name, *_cells("placed", own, differences)])
    notes = [
        "Plans show the change from today. Brackets give likely ranges.",
        *[f"“{_UNCLEAR.capitalize()}” may be no change."] * _has(rows, _UNCLEAR),
        *["A dash means too few people to say."] * _has(rows, words.UNKNOWN),
        "Days waited counts time on the list, not all time homeless. The average wait is of those "
        "placed.",
        labels.who_leaves(forecast),
    ]
    header = [f"Plan {p.letter}\n{words.shorten(p.future.title, _HEADING_LENGTH)}" for p in plans]
    return Table(" ".join(notes), ["", "As today\nTotals", *header], rows, stacked=True)


def _cells(name: str, today: Figures[Range], versus: Sequence[Figures[Range]]) -> list[str]:
    """Today's figure, and each plan's difference from it."""
    differences = (cell for each in versus for cell in cells.changes(each, [name]))
    return [
        *cells.levels(today, [name]),
        *(cell.replace(cells.NO_CLEAR_CHANGE, _UNCLEAR) for cell in differences),
    ]


def _besides_placements(plans: Sequence[Lettered]) -> Iterator[str]:
    """Yield what the plans do that place no more people, and might be taken for a gain or none."""
    others = _those(plans, lambda each: direction(each.placed) <= 0)
    preventing = [p for p in others if any(c.new_arrivals is not None for c in p.asked.changes)]
    if diverting := _those(
        preventing, lambda each: direction(each.arrived) < 0 and direction(each.days_waited) < 0
    ):
        yield f"{_named(diverting)} would cut days waited, if fewer people really join the list."
    shorter = _those(
        others, lambda each: min(map(direction, (each.mean_wait, each.days_waited))) < 0
    )
    if shorter := [plan for plan in shorter if plan not in diverting]:
        yield f"Shorter waits under {_named(shorter)} are not shown to house anyone more."


def _those(plans: Sequence[Lettered], test: Callable[[Figures[Range]], bool]) -> list[Lettered]:
    """The plans whose differences from today pass a test."""
    return [plan for plan in plans if test(plan.future.versus_today)]


def _placed(plan: Lettered) -> Range:
    return plan.future.versus_today.placed


def _how_many(plan: Lettered) -> str:
    """A clear change in placements, such as "about 90 more people"."""
    placed = _placed(plan).estimate
    number, noun = changes.people(abs(placed)).split()
    return f"about {number} {'more' if placed > 0 else 'fewer'} {noun}"


def _titled(plan: Lettered) -> str:
    """A plan by its letter, and by its title too if that is short."""
    title = plan.future.title
    return _named([plan]) + f", “{title}”," * (len(title) <= _HEADING_LENGTH)


def _named(plans: Sequence[Lettered]) -> str:
    return f"Plan{'s' * (len(plans) > 1)} {words.listing(plan.letter for plan in plans)}"


def _has(rows: Sequence[Sequence[str]], start: str) -> bool:
    return any(cell.startswith(start) for row in rows for cell in row[1:])
