"""The report of `capacity`."""

from collections.abc import Mapping
from math import isfinite, isinf
from typing import Any

from housingsim.optimize.capacity.result import Capacity, Purchase, Remedy, Worth
from housingsim.report import words
from housingsim.report.housing.assumptions import model_assumptions
from housingsim.report.housing.design import eligibility_table
from housingsim.report.housing.lists.capacity import list_capacity_report
from housingsim.report.housing.wording import (
    OutcomeWords,
    policy_phrase,
)
from housingsim.report.page import Block, Report, Rows, Section, Table
from housingsim.report.plots import Point, dot_plot
from housingsim.report.serialise import fields_of
from housingsim.scenarios.file import scenario_to_toml


def capacity_report(plan: Capacity) -> Report:
    """What to buy, what a unit is worth, and what today's policy needs."""
    if plan.on_list:
        return list_capacity_report(plan, plan.on_list)
    scenario, purchase = plan.scenario, plan.purchase
    sections = [Section("What the budget buys", _purchase_blocks(plan))] if purchase else []
    if plan.today.least:
        sections.append(Section("What today's policy needs to keep up", [_remedy_table(plan)]))
    sections.append(Section("Assumptions", [_caveats(plan), model_assumptions(scenario)]))
    today = _today_sentence(plan)
    results = {key: value for key, value in fields_of(plan).items() if key != "warnings"}
    return Report(
        title=f"Capacity: {scenario.name}",
        headline=_purchase_sentence(plan, purchase) if purchase else today,
        answer=[*([today] if purchase else []), *_room_sentence(plan), *_worth_sentence(plan)],
        summary=_worth_table(plan),
        sections=sections,
        warnings=plan.warnings,
        synthetic=scenario.synthetic,
        results=results | {"eligible": purchase.design.eligible if purchase else None},
        tables=_tables(plan),
        attachments=(
            {"scenario.toml": scenario_to_toml(purchase.design.scenario)} if purchase else {}
        ),
    )


def _units(plan: Capacity, units: Mapping[str, int]) -> str:
    def phrase(name: str, count: int) -> str:
        is_stock = plan.scenario.resources[name].stock is not None
        noun = f"{'unit' if is_stock else 'placement'}{'s' * (count != 1)}"
        return f"{count:,} {name} {noun}{' a year' * (not is_stock)}"

    return words.listing(phrase(*each) for each in units.items()) if units else "nothing"


def _money(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00") if isfinite(amount) else words.UNKNOWN


def _purchase_sentence(plan: Capacity, purchase: Purchase) -> str:
    if not purchase.units:
        if len(plan.considered) == 1:
            return (
                "Add nothing: the budget buys no unit that could improve an outcome, or none with "
                "which a policy keeps up."
            )
        return "Add nothing: no purchase that was tried within the budget improves on the design."
    text = (
        f"The best purchase tried is {_units(plan, purchase.units)}, at a yearly cost of "
        f"{_money(purchase.cost)}. With the rules redesigned"
    )
    if plan.without is None:
        return f"{text}, units keep up and {OutcomeWords.of(plan.scenario).level(purchase.value)}."
    gain = OutcomeWords.of(plan.scenario).yearly_gain(
        purchase.gain_per_year, purchase.gain_per_year_ci
    )
    return f"{text}, {gain}, against the best rules without it."


def _today_sentence(plan: Capacity) -> str:
    today = plan.today
    under = f"Under {policy_phrase(plan.scenario, today.policy)}"
    if today.least is None or today.with_room is None:
        if not today.stable:
            return (
                f"{under}, the list grows without end, and no added units would stop that. Check "
                "the rules for people who may get nothing."
            )
        if isinf(today.headroom):
            return (
                f"{under}, the list cannot grow without end, because whoever is not placed leaves "
                "it or is served at once. That does not mean that units are enough."
            )
        return (
            f"{under}, units keep up. Arrivals can rise by {words.percent(today.headroom - 1)} "
            "before more are needed."
        )
    return (
        f"{under}, the list grows without end. Stopping that takes another "
        f"{_remedy_phrase(plan, today.least)}."
    )


def _remedy_phrase(plan: Capacity, remedy: Remedy) -> str:
    cost = f", at a yearly cost of {_money(remedy.cost)}" if isfinite(remedy.cost) else ""
    return _units(plan, remedy.units) + cost


def _room_sentence(plan: Capacity) -> list[str]:
    if not (plan.today.least and (remedy := plan.today.with_room)):
        return []
    return [
        "A list that only just keeps up has very long waits. Room for 5% more arrivals takes "
        f"{_remedy_phrase(plan, remedy)}."
    ]


def _worth_sentence(plan: Capacity) -> list[str]:
    if not plan.worth:
        return []
    name, worth = max(plan.worth.items(), key=lambda item: item[1].dual)
    gain = OutcomeWords.of(plan.scenario).yearly_gain(worth.dual)
    return [
        f"Cost aside, one more unit does most good as {name}: at best, {gain}. That holds for the "
        "next few units only. If the outcomes are estimates, every gain here is likely overstated."
    ]


def _caveats(plan: Capacity) -> str:
    baseline = plan.scenario.baseline
    load = (
        f"The rate of {baseline} was assumed, so the load is held: each added placement takes "
        f"the place of one of {baseline}."
        if plan.load_held
        else f"{baseline} is not cut back, so added units lower the load and change every wait."
    )
    method = (
        "Outcomes and waits are simulated over five years from today. Brackets hold 95% intervals "
        "for the simulation's own error. "
    ) * plan.simulated
    return f"{method}{load} {OutcomeWords.of(plan.scenario).meaning}"


def _worth_table(plan: Capacity) -> Table:
    added = _units(plan, {name: worth.units_added for name, worth in plan.worth.items()})
    unit = (
        "people a year" if OutcomeWords.of(plan.scenario).is_chance else "a year's summed outcomes"
    )
    averaged = f" It is averaged over {added}, each added alone." * plan.simulated
    return Table(
        f"The gain from one more unit, in {unit}: if it could go to whoever gains most, and "
        f"under {policy_phrase(plan.scenario, plan.worth_policy)} with no rule changed.{averaged}",
        [
            "One more unit",
            "Yearly cost",
            "Gain, best use",
            "Gain, same rules",
            "Change in wait (days)",
        ],
        [
            [
                _units(plan, {name: 1}),
                _money(plan.costs[name]) if name in plan.costs else words.UNKNOWN,
                words.number(worth.dual, signed=True),
                words.with_interval(worth.exact, worth.exact_ci, signed=True),
                words.number(worth.wait_change, signed=True),
            ]
            for name, worth in plan.worth.items()
        ],
        stacked=True,
    )


def _purchase_blocks(plan: Capacity) -> list[Block]:
    table = Table(
        "Each purchase that was tried, with its own design."
        + " No policy that keeps up can pass the ceiling." * (not plan.simulated),
        [
            "Add",
            "Yearly cost",
            "Mean outcome",
            *["Ceiling"] * (not plan.simulated),
            "Yearly gain",
            "Average wait (days)",
        ],
        [
            [
                _units(plan, each.units),
                _money(each.cost),
                words.with_interval(each.value, each.value_ci),
                *[words.number(each.bound)] * (not plan.simulated),
                words.with_interval(each.gain_per_year, each.gain_per_year_ci, signed=True),
                words.days_with_interval(each.mean_wait, each.mean_wait_ci),
            ]
            for each in plan.considered
        ],
        stacked=True,
    )
    series = {
        "designed": {_units(plan, each.units): Point(each.value) for each in plan.considered},
    }
    if isfinite(plan.considered[0].bound):
        series["ceiling"] = {
            _units(plan, each.units): Point(each.bound) for each in plan.considered
        }
    figure = dot_plot("The mean outcome with each purchase.", series, "Mean outcome")
    return [table, figure, eligibility_table(plan.considered[0].design)]


def _remedies(plan: Capacity) -> dict[str, Remedy]:
    both = {"barely stable": plan.today.least, "room for 5% more": plan.today.with_room}
    return {aim: remedy for aim, remedy in both.items() if remedy}


def _remedy_table(plan: Capacity) -> Table:
    return Table(
        f"What {plan.today.policy!r} needs with its rules unchanged. A list that barely keeps up "
        "takes very many years to reach its long-run wait.",
        [
            "Aim",
            "Add",
            f"In place of {plan.scenario.baseline}",
            "Yearly cost",
            "Room to grow",
            "Mean outcome",
            "Average wait (days)",
        ],
        [
            [
                aim,
                _units(plan, remedy.units),
                "yes" if remedy.load_held else "no",
                _money(remedy.cost),
                words.percent(remedy.headroom - 1),
                words.number(remedy.value),
                words.days(remedy.mean_wait),
            ]
            for aim, remedy in _remedies(plan).items()
        ],
        text_columns=3,
        stacked=True,
    )


def _columns(figures: Purchase | Remedy | Worth) -> dict[str, Any]:
    """A result's numbers, with a column for each end of an interval."""
    columns = {}
    for key, value in fields_of(figures).items():
        if key.endswith("_ci"):
            name = key.removesuffix("_ci")
            columns[f"{name}_low"], columns[f"{name}_high"] = value
        elif key != "units":
            columns[key] = value
    return columns


def _tables(plan: Capacity) -> dict[str, Rows]:
    def row(each: Purchase | Remedy) -> dict[str, Any]:
        added = {f"add_{name}": each.units.get(name, 0) for name in plan.scenario.resources}
        return added | _columns(each)

    tables: dict[str, Rows] = {
        "unit_worth": [{"resource": name, **_columns(each)} for name, each in plan.worth.items()],
        "purchases": [row(each) for each in plan.considered],
        "stabilising": [{"aim": aim, **row(each)} for aim, each in _remedies(plan).items()],
    }
    return {name: rows for name, rows in tables.items() if rows}
