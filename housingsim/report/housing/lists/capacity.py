"""The report of `capacity` on the twin of a list."""

from collections.abc import Mapping, Sequence
from datetime import date
from math import isfinite
from typing import Any

from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.capacity.result import Capacity
from housingsim.optimize.capacity.supply import stock_of
from housingsim.optimize.lists.capacity.result import Addition, ListCapacity, Need
from housingsim.report import words
from housingsim.report.housing.lists.forecasting.labels import long_date
from housingsim.report.housing.lists.mixes import (
    answers_of,
    comparison,
    mix_rows,
    mix_sections,
    mix_sentences,
    plans_file,
)
from housingsim.report.housing.lists.people_and_days import HEADINGS, cell, cells, columns, rounded
from housingsim.report.page import Block, Bullets, Report, Rows, Section, Table
from housingsim.report.serialise import fields_of
from housingsim.scenarios.file import scenario_to_toml
from housingsim.scenarios.model import Scenario
from housingsim.twin.results import TODAY


def list_capacity_report(capacity: Capacity, plan: ListCapacity) -> Report:
    """What the budget buys and what each target needs, in people and days."""
    scenario, mixes = capacity.scenario, plan.mixes
    attachments = {}
    if mixes:
        answers = mix_sentences(mixes, capacity.budget, _when(plan))
        summary, sections = comparison(mixes, next(iter(answers_of(mixes)))), [*mix_sections(mixes)]
        attachments["plans.toml"] = plans_file(mixes, plan.policy, synthetic=scenario.synthetic)
    else:
        answers = _need_sentences(scenario, plan)
        answers.insert(min(1, len(answers)), _without_sentence(plan))
        summary, sections = _summary(scenario, plan), []
    if alone := _each_resource(scenario, plan):
        note = "These figures take today's rates as known, and their brackets are for an average."
        folded = Section("Each resource alone", [note, *alone], folded=True)
        sections += [folded] if mixes else alone
    if plan.purchases:
        attachments["scenario.toml"] = scenario_to_toml(plan.purchases[0].scenario)
    return Report(
        title=f"Capacity: {scenario.name}",
        headline=answers[0],
        answer=answers[1:],
        summary=summary,
        sections=[*sections, Section("How to read this", [_assumptions(scenario, plan)])],
        warnings=capacity.warnings,
        synthetic=scenario.synthetic,
        results=fields_of(capacity) | {"eligible": None},
        tables=_tables(scenario, plan),
        attachments=attachments,
    )


def _each_resource(scenario: Scenario, plan: ListCapacity) -> list[Section]:
    sections = []
    if plan.needs:
        sections.append(Section("Reaching the targets", _need_blocks(scenario, plan)))
    if plan.purchases:
        order = "The most gain in outcomes" if scenario.has_outcomes else "The most placements"
        table = _changes(scenario, f"{order} first, as in scenario.toml.", plan.purchases)
        sections.append(Section("Ways to spend the budget", [table]))
    if plan.steps:
        table = _changes(scenario, "Each resource alone.", plan.steps)
        sections.append(Section("A few more units", [table]))
    return sections


def _units(scenario: Scenario, units: Mapping[str, int]) -> str:
    def phrase(name: str, count: int) -> str:
        if stock_of(scenario, name) is not None:
            return f"{count:,} {name} unit{'s' * (count != 1)}"
        return f"{count:,} {name} placement{'s' * (count != 1)} a year"

    return words.listing(phrase(*each) for each in units.items()) if units else "nothing"


def _when(plan: ListCapacity) -> str:
    years = round(plan.days / DAYS_PER_YEAR, 2)
    if plan.end_date:
        return f"by {long_date(date.fromisoformat(plan.end_date))}"
    return f"in {years:g} year{'s' * (years != 1)}"


def _without_sentence(plan: ListCapacity) -> str:
    rule = "today's practice" if plan.policy == TODAY else f"the policy {plan.policy!r}"
    without = plan.without
    return (
        f"With nothing added, {rule} places about {words.whole(without.placed_per_year)} people a "
        f"year, {words.whole(without.left_per_year)} a year leave without a placement, and the "
        "list holds "
        f"{words.whole(without.waiting)} {_when(plan)}."
    )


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
    shown = [need.addition for need in plan.needs if need.units]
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
    of_mixes = [
        "A cost a year is the average over the whole plan. A lever that starts late costs more "
        "than that in its last year, and a unit that closes saves nothing until it empties.",
        "Half of a lever is taken to cost half as much and to change half as much. Whether the "
        "money really buys that cut in inflow, or those faster searches, is your assumption.",
        f"Only the days waited {_when(plan)} count, which favors levers that act quickly over "
        "housing that lasts. They are days on the list, and not all days homeless.",
        "The search tries many mixes, but not all of them. Others may do about as well.",
    ]
    stocks = [name for name in scenario.resources if stock_of(scenario, name) is not None]
    of_units = (
        f"An added unit of {words.listing(stocks, 'or')} is a home, which is vacant today, turns "
        "over, and costs its --cost every year. "
    ) * bool(stocks) + (
        f"{'Any other' if stocks else 'An added'} unit is one more placement every year, evenly "
        "spaced from today, and its --cost is that of a placement. It is not a home: for those, "
        "write a lever with units."
    )
    gain = (
        "A gain is the improvement in outcome, summed over people: where the outcome is a chance "
        "of success, it counts people. Its interval leaves out the error of the learned effects."
    )
    return Bullets(
        [
            *(of_mixes if plan.mixes else ()),
            "The rules stay as they are, and more units draw nobody new to the list.",
            "Many of those whom added units place would otherwise have left, so the list falls by "
            "less than the number placed. The mean wait of those placed can even rise, as units "
            "reach people who have waited longer. A target for it is judged on the last year.",
            *([of_units, *[gain] * scenario.has_outcomes] if plan.steps else ()),
        ]
    )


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
        **(mix_rows(plan.mixes) if plan.mixes else {}),
    }
    return {name: rows for name, rows in tables.items() if rows}
