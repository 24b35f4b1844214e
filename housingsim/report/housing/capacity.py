"""The report of `capacity`."""

from collections.abc import Mapping
from math import isfinite, isinf
from typing import Any

from housingsim.optimize.capacity.result import Capacity, Purchase, Remedy, Worth
from housingsim.report import words
from housingsim.report.housing.assumptions import model_assumptions
from housingsim.report.housing.design import eligibility_table
from housingsim.report.housing.list_capacity import list_capacity_report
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
        sections.append(Section("Making today's policy stable", [_remedy_table(plan)]))
    sections.append(Section("Assumptions", [model_assumptions(scenario)]))
    today = _today_sentence(plan)
    results = {key: value for key, value in fields_of(plan).items() if key != "warnings"}
    return Report(
        title=f"Capacity: {scenario.name}",
        headline=_purchase_sentence(plan, purchase) if purchase else today,
        answer=[*([today] if purchase else []), *_worth_sentence(plan), _caveats(plan)],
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
        return f"{count:,} {name} {'of stock' if is_stock else 'a year'}"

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
        f"Add {_units(plan, purchase.units)}, at a yearly cost of {_money(purchase.cost)}. With "
        f"eligibility redesigned, the mean outcome is {words.number(purchase.value)}"
    )
    if plan.without is None:
        return f"{text} and the mean wait {words.days(purchase.mean_wait)} days."
    gain = words.with_interval(purchase.gain_per_year, purchase.gain_per_year_ci)
    doubt = " The simulation cannot tell that from no gain." * (purchase.gain_per_year_ci[0] <= 0)
    return (
        f"{text}, against {words.number(plan.without.value)} for the best design found without "
        f"them: a gain of {gain} over a year's arrivals.{doubt}"
    )


def _today_sentence(plan: Capacity) -> str:
    today = plan.today
    if today.least is None or today.with_room is None:
        if not today.stable:
            return (
                f"The policy {today.policy!r} is overloaded, and no added units would end that. "
                "Check its rules for people who may get nothing."
            )
        if isinf(today.headroom):
            return (
                f"The list under {today.policy!r} cannot grow without end, because whoever is not "
                "placed leaves it or is served at once. That does not mean that units are enough."
            )
        return (
            f"The policy {today.policy!r} is stable as it is: arrivals can grow by "
            f"{words.percent(today.headroom - 1)} before it needs more units."
        )
    return (
        f"The policy {today.policy!r} is overloaded. The least that makes it stable is to add "
        f"{_remedy_phrase(plan, today.least)}. To leave room for 5% more arrivals, add "
        f"{_remedy_phrase(plan, today.with_room)}."
    )


def _remedy_phrase(plan: Capacity, remedy: Remedy) -> str:
    cost = f"yearly cost {_money(remedy.cost)}; " if isfinite(remedy.cost) else ""
    method = "simulated" if plan.simulated else "long-run"
    wait = f"{method} mean wait {words.days(remedy.mean_wait)} days"
    return f"{_units(plan, remedy.units)} ({cost}{wait})"


def _worth_sentence(plan: Capacity) -> list[str]:
    if not plan.worth:
        return []
    name, worth = max(plan.worth.items(), key=lambda item: item[1].dual)
    return [
        f"A gain is the improvement in outcome, summed over a year's arrivals: where the outcome "
        f"is a chance of success, it counts people. Adding {_units(plan, {name: 1})} gains "
        f"{words.number(worth.dual)} if people can be routed freely, and "
        f"{words.with_interval(worth.exact, worth.exact_ci)} if the {plan.worth_policy} rules stay "
        "as they are. Both hold for the next few units only."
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
    return (
        f"{method}{load} These figures take the scenario's outcomes as true; where they are "
        "estimates, the gains are uncertain and likely overstated."
    )


def _worth_table(plan: Capacity) -> Table:
    added = _units(plan, {name: worth.units_added for name, worth in plan.worth.items()})
    change = "simulated change" if plan.simulated else "exact change"
    averaged = f" It is averaged over {added}, each added alone." * plan.simulated
    return Table(
        "The yearly gain from one more unit. Routed freely is the transportation programme's "
        f"dual; rules unchanged is the {change} under the {plan.worth_policy} policy.{averaged}",
        ["One more unit", "Yearly cost", "Routed freely", "Rules unchanged", "Wait change, days"],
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
    )


def _purchase_blocks(plan: Capacity) -> list[Block]:
    table = Table(
        "Each purchase that was tried, with its own design."
        + " No stable policy can pass the bound." * (not plan.simulated),
        [
            "Add",
            "Yearly cost",
            "Mean outcome",
            *["Bound"] * (not plan.simulated),
            "Yearly gain",
            "Mean wait, days",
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
    )
    series = {
        "designed": {_units(plan, each.units): Point(each.value) for each in plan.considered},
    }
    if isfinite(plan.considered[0].bound):
        series["bound"] = {_units(plan, each.units): Point(each.bound) for each in plan.considered}
    figure = dot_plot("The mean outcome with each purchase.", series, "Mean outcome")
    return [table, figure, eligibility_table(plan.considered[0].design)]


def _remedies(plan: Capacity) -> dict[str, Remedy]:
    both = {"barely stable": plan.today.least, "room for 5% more": plan.today.with_room}
    return {aim: remedy for aim, remedy in both.items() if remedy}


def _remedy_table(plan: Capacity) -> Table:
    return Table(
        f"What {plan.today.policy!r} needs with its rules unchanged. A barely stable list takes "
        "very many years to reach its long-run wait. An assumed load is held only where the "
        "policy can spare the baseline.",
        ["Aim", "Add", "Load held", "Yearly cost", "Headroom", "Mean outcome", "Mean wait, days"],
        [
            [
                aim,
                _units(plan, remedy.units),
                "yes" if remedy.load_held else "no",
                _money(remedy.cost),
                f"{remedy.headroom:.4f}",
                words.number(remedy.value),
                words.days(remedy.mean_wait),
            ]
            for aim, remedy in _remedies(plan).items()
        ],
        text_columns=3,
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
