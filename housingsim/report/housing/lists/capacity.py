"""The report of `capacity` on the twin of a list."""

from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any

from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.capacity.result import Capacity
from housingsim.optimize.lists.capacity.result import Addition, ListCapacity, Need
from housingsim.report import words
from housingsim.report.housing.lists.people_and_days import HEADINGS, cell, cells, columns, rounded
from housingsim.report.housing.wording import (
    OutcomeWords,
)
from housingsim.report.page import Block, Bullets, Report, Rows, Section, Table
from housingsim.report.plots import Point, dot_plot
from housingsim.report.serialise import fields_of
from housingsim.scenarios.file import scenario_to_toml
from housingsim.scenarios.model import Scenario
from housingsim.twin.results import TODAY


def list_capacity_report(capacity: Capacity, plan: ListCapacity) -> Report:
    """What the budget buys and what each target needs, in people and days."""
    scenario = capacity.scenario
    answers = _need_sentences(scenario, plan)
    if capacity.budget is not None:
        answers = _budget_sentences(scenario, plan) + answers
    answers.insert(min(1, len(answers)), _without_sentence(plan))
    sections = [Section("Reaching the targets", _need_blocks(scenario, plan))] * bool(plan.needs)
    if plan.purchases:
        sections.append(Section("Ways to spend the budget", _purchase_blocks(scenario, plan)))
    sections += [
        Section("A few more units", [_changes(scenario, "Each resource alone.", plan.steps)]),
        Section("How to read this", [_assumptions(scenario, plan)]),
    ]
    best = plan.purchases[:1]
    return Report(
        title=f"Capacity: {scenario.name}",
        headline=answers[0],
        answer=answers[1:],
        summary=_summary(scenario, plan),
        sections=sections,
        warnings=capacity.warnings,
        synthetic=scenario.synthetic,
        results=fields_of(capacity) | {"eligible": None},
        tables=_tables(scenario, plan),
        attachments={"scenario.toml": scenario_to_toml(best[0].scenario)} if best else {},
    )


def _units(scenario: Scenario, units: Mapping[str, int]) -> str:
    def phrase(name: str, count: int) -> str:
        if scenario.resources[name].stock is not None:
            return f"{count:,} {name} unit{'s' * (count != 1)}"
        return f"{count:,} {name} placement{'s' * (count != 1)} a year"

    return words.listing(phrase(*each) for each in units.items()) if units else "nothing"


def _when(plan: ListCapacity) -> str:
    years = plan.days / DAYS_PER_YEAR
    return f"by {plan.end_date}" if plan.end_date else f"in {years:.3g} year{'s' * (years != 1)}"


def _without_sentence(plan: ListCapacity) -> str:
    rule = "today's practice" if plan.policy == TODAY else f"the policy {plan.policy!r}"
    without = plan.without
    return (
        f"With nothing added, {rule} places about {words.whole(without.placed_per_year)} people a "
        f"year, {words.whole(without.left_per_year)} a year leave without a placement, and the "
        "list holds "
        f"{words.whole(without.waiting)} {_when(plan)}."
    )


def _budget_sentences(scenario: Scenario, plan: ListCapacity) -> list[str]:
    if not plan.purchases:
        return ["The budget does not cover one unit of any resource that has a cost."]
    best = plan.purchases[0]
    if not best.change.placed_per_year_ci[0] > 0 and not best.gain_per_year_ci[0] > 0:
        return ["No purchase that was tried clearly places more people or improves outcomes."]
    aim = "improves outcomes most" if scenario.has_outcomes else "places most people"
    change = best.change
    placed = words.more_or_fewer(change.placed_per_year, change.placed_per_year_ci)
    waiting = words.more_or_fewer(change.waiting, change.waiting_ci)
    choice = (
        f"Of the purchases tried, adding {_units(scenario, best.units)} {aim}. With it, "
        f"{placed} are placed a year."
    )
    changes = (
        f"With the purchase, {waiting} are waiting {_when(plan)}, and the average wait changes "
        f"by {cell(change, 'mean_wait', signed=True)} days."
    )
    if not scenario.has_outcomes:
        return [choice, f"{changes} Without outcomes, this does not say which does most good."]
    gain = OutcomeWords.of(scenario).yearly_gain(best.gain_per_year, best.gain_per_year_ci)
    changes += f" If the learned effects are right, {gain}."
    if any(each.gain_per_year_ci[1] >= best.gain_per_year_ci[0] for each in plan.purchases[1:]):
        changes += " Another purchase comes close, so the order may be chance."
    return [choice, changes]


def _gain(addition: Addition) -> str:
    return words.with_interval(addition.gain_per_year, addition.gain_per_year_ci, signed=True)


def _target(need: Need) -> str:
    if need.measure == "waiting":
        return f"a list of {need.target:,g}"
    return f"an average wait of {need.target:,g} days"


def _range(need: Need) -> str:
    low, high = (
        f"{end:,.0f}" if isfinite(end) else f"over {need.most_tried:,}" for end in need.units_range
    )
    return low if low == high else f"{low} to {high}"


def _need_sentences(scenario: Scenario, plan: ListCapacity) -> list[str]:
    sentences = []
    for measure in dict.fromkeys(need.measure for need in plan.needs):
        needs = [need for need in plan.needs if need.measure == measure]
        goal = f"{_target(needs[0])} {_when(plan)}"
        if needs[0].units == 0:
            sure = needs[0].units_range[1] == 0
            sentences.append(
                f"No added units are needed for {goal}"
                + ("." if sure else " on average, though chance alone could miss it.")
            )
            continue
        if ways := [need for need in needs if need.units]:
            phrases = (f"{_units(scenario, n.addition.units)} ({_range(n)})" for n in ways)
            sentences.append(f"To reach {goal}, add about {words.listing(phrases, 'or')}.")
        sentences += [
            f"No number of added {need.resource} that was tried, up to {need.most_tried:,}, "
            f"reaches {goal}. The nearest is {cell(need.addition.figures, measure)}, with "
            f"{_units(scenario, need.addition.units)} added."
            for need in needs
            if need.units is None
        ]
    return sentences


def _summary(scenario: Scenario, plan: ListCapacity) -> Table:
    shown = [*plan.purchases[:1], *(need.addition for need in plan.needs if need.units)]
    on_wait = any(need.measure != "waiting" for need in plan.needs)
    rows = {"nothing": plan.without}
    rows |= {_units(scenario, each.units): each.figures for each in shown or plan.steps}
    return Table(
        f"The list {_when(plan)}. Waits are of those placed. Brackets hold 95% intervals for "
        f"the average of {plan.runs} runs.",
        ["Add", *HEADINGS.values(), *["Wait in the last year (days)"] * on_wait],
        [
            [name, *cells(each), *[cell(each, "final_wait")] * on_wait]
            for name, each in rows.items()
        ],
        stacked=True,
    )


def _changes(scenario: Scenario, caption: str, additions: Sequence[Addition]) -> Table:
    outcomes = scenario.has_outcomes
    return Table(
        f"{caption} Figures are changes from adding nothing, with 95% intervals.",
        ["Add", "Yearly cost", *HEADINGS.values(), *["Yearly gain"] * outcomes],
        [
            [
                _units(scenario, each.units),
                words.whole(each.cost),
                *cells(each.change, signed=True),
                *[_gain(each)] * outcomes,
            ]
            for each in additions
        ],
        stacked=True,
    )


def _purchase_blocks(scenario: Scenario, plan: ListCapacity) -> list[Block]:
    def point(each: Addition) -> Point:
        if scenario.has_outcomes:
            return Point(each.gain_per_year, each.gain_per_year_ci)
        return Point(each.change.placed_per_year, each.change.placed_per_year_ci)

    label = "Yearly gain in outcomes" if scenario.has_outcomes else "More people placed a year"
    points = {
        ", ".join(f"{count:,} {name}" for name, count in each.units.items()): point(each)
        for each in plan.purchases
    }
    return [
        _changes(scenario, "Best first.", plan.purchases),
        dot_plot(f"{label} with each purchase.", {"added units": points}, label),
    ]


def _need_blocks(scenario: Scenario, plan: ListCapacity) -> list[Block]:
    rows = [
        [
            _target(need),
            need.resource,
            "not reached" if need.units is None else f"{need.units:,} ({_range(need)})",
            words.UNKNOWN if need.units is None else words.whole(need.addition.cost),
            cell(need.addition.figures, need.measure),
            *(rounded(each, (each, each)) for each in need.if_arrivals_differ),
        ]
        for need in plan.needs
    ]
    header = ["Target", "Resource", "Units to add", "Yearly cost", "Reached"]
    caption = (
        "Each resource is added alone, and each target is met alone. The units meet it on average, "
        "which is about an even chance. Their range runs from a chance of 1 in 40 to one of 39 in "
        "40. The last columns show what those units reach if fewer or more people arrive."
    )
    return [Table(caption, [*header, "10% fewer arrive", "10% more arrive"], rows, 2, stacked=True)]


def _assumptions(scenario: Scenario, plan: ListCapacity) -> Bullets:
    items = [
        "A unit is one more placement every year, evenly spaced from today, as with forecast "
        "--add-yearly. It is not a home: one that turns over every three years gives a third of a "
        "placement a year, after its first tenant. For new homes, use forecast --add."
        + " A resource with a stock grows by units of stock, which are vacant today."
        * any(each.stock is not None for each in scenario.resources.values()),
        "The rules stay as they are, and more units draw nobody new to the list.",
        "Many of those whom added units place would otherwise have left, so the list falls by less "
        "than the number placed. The mean wait of those placed can even rise, as units reach "
        "people who have waited longer. A target for it is judged on the last year.",
    ]
    gain = (
        "A gain is the improvement in outcome, summed over people: where the outcome is a chance "
        "of success, it counts people. Its interval leaves out the error of the learned effects."
    )
    return Bullets(items + [gain] * scenario.has_outcomes)


def _tables(scenario: Scenario, plan: ListCapacity) -> dict[str, Rows]:
    def row(each: Addition) -> dict[str, Any]:
        low, high = each.gain_per_year_ci
        return {
            **{f"add_{name}": each.units.get(name, 0) for name in scenario.resources},
            "cost": each.cost,
            **columns(each.figures),
            **columns(each.change, "change_in_"),
            "gain_per_year": each.gain_per_year,
            "gain_per_year_ci_low": low,
            "gain_per_year_ci_high": high,
        }

    def need_row(need: Need) -> dict[str, Any]:
        keys = ("measure", "target", "resource", "units", "most_tried")
        ends = dict(zip(("units_low", "units_high"), need.units_range, strict=True))
        return {key: getattr(need, key) for key in keys} | ends | row(need.addition)

    tables: dict[str, Rows] = {
        "added_units": [row(each) for each in plan.steps],
        "purchases": [row(each) for each in plan.purchases],
        "targets": [need_row(each) for each in plan.needs],
    }
    return {name: rows for name, rows in tables.items() if rows}
