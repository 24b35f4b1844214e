"""The report of `simulate`."""

import math
from collections.abc import Iterator
from typing import Any

from housingsim.findings import DAYS_PER_YEAR
from housingsim.report import words
from housingsim.report.housing.assumptions import model_assumptions
from housingsim.report.housing.topology import queue_label
from housingsim.report.page import Block, Report, Rows, Section, Table
from housingsim.report.plots import line_plot
from housingsim.report.serialise import fields_of
from housingsim.sim.results import PolicySimulation, SimulatedFigures, Simulation

_MOST_IN_A_HEADLINE = 2
_WAITS_NOTE = (
    "The mean wait is over the people matched. The median and 90th percentile are the waits by "
    "which half and nine tenths of all who join the list are matched, and show as "
    f"{words.UNKNOWN} where so many are not."
)


def simulation_report(simulation: Simulation) -> Report:
    """Waits and outcomes of each policy over the simulated days."""
    scenario = simulation.scenario
    return Report(
        title=f"Simulation: {scenario.name}",
        headline=_headline(simulation),
        summary=simulated_table(simulation),
        sections=[
            Section("Waits", wait_blocks(simulation)),
            *_differences(simulation),
            Section("Assumptions", [model_assumptions(scenario)]),
        ],
        warnings=simulation.warnings,
        synthetic=scenario.synthetic,
        results=fields_of(simulation),
        tables=simulation_tables(simulation),
    )


def _headline(simulation: Simulation) -> str:
    policies = simulation.policies
    if not simulation.scenario.has_outcomes:
        shown = list(policies)[:_MOST_IN_A_HEADLINE]
        flows = ". Under ".join(f"{name}, {_flows(simulation, name)}" for name in shown)
        return f"Over {simulation.days:,.0f} days under {flows}."
    pick = min if simulation.scenario.lower_is_better else max
    name = pick(policies, key=lambda name: policies[name].value)
    best = policies[name]
    outcome = "has a mean outcome of" if len(policies) == 1 else "has the best mean outcome,"
    wait = f" The people it matches wait {words.days(best.mean_wait)} days on average."
    if not math.isfinite(best.mean_wait):
        wait = ""
    return (
        f"Over {simulation.days:,.0f} days, {name} {outcome} {words.number(best.value)}, and "
        f"houses {words.percent(best.housed_share)} of people.{wait}"
    )


def _flows(simulation: Simulation, name: str) -> str:
    """What became of a policy's people in an average run."""
    policy = simulation.policies[name]
    people = policy.people
    housed, left = (f"{n / simulation.replications:,.0f}" for n in (people.housed, people.left))
    # The mean wait also covers people who get an unlimited baseline, if there are any.
    wait = f" after a mean wait of {words.days(policy.mean_wait)} days"
    wait *= 0 < people.housed == people.matched
    return (
        f"{housed} people are placed{wait}, {left} leave unplaced and {policy.list_size:,.0f} "
        "still wait"
    )


def _differences(simulation: Simulation) -> list[Section]:
    first, *others = simulation.policies
    differences = {name: simulation.policies[name].versus[first] for name in others}
    outcomes = simulation.scenario.has_outcomes
    table = Table(
        f"Each policy less {first}. They meet the same arrivals, so these paired intervals are "
        "narrower than the policies' own.",
        ["Policy", *["Mean outcome"] * outcomes, "Mean wait (days)"],
        [
            [
                name,
                *[words.with_interval(each.value, each.value_ci, signed=True)] * outcomes,
                words.with_interval(each.mean_wait, each.mean_wait_ci, signed=True),
            ]
            for name, each in differences.items()
        ],
    )
    return [Section("Differences", [table])] if others else []


def simulated_table(simulation: Simulation) -> Table:
    """A row for each policy."""
    warmup = f" after a warm-up of {simulation.warmup:,.0f}" if simulation.warmup else ""
    note = (
        "Each person counts once, and those who left or are still waiting count with the "
        "baseline's outcome. An unlimited baseline houses nobody."
        if simulation.scenario.has_outcomes
        else _WAITS_NOTE
    )
    return Table(
        f"{simulation.days:,.0f} simulated days{warmup}, run {simulation.replications} times with "
        "the same arrivals for every policy. Brackets hold 95% intervals for the simulation's own "
        f"error. {note}",
        ["Policy", *_header(simulation)],
        [[name, *_cells(each, simulation)] for name, each in simulation.policies.items()],
    )


def wait_blocks(simulation: Simulation) -> list[Block]:
    """The waiting list over time, and waits by resource, queue and group."""
    policies = simulation.policies
    years = [day / DAYS_PER_YEAR for day in simulation.list_days]
    return [
        line_plot(
            "The waiting list over time, averaged over the runs.",
            {name: (years, policy.waiting_list) for name, policy in policies.items()},
            ("years", "people waiting"),
        ),
        Table(
            "Mean wait in days, by the resource received.",
            ["Policy", *simulation.scenario.resources],
            [
                [name]
                + [
                    words.days_with_interval(wait.mean_wait, wait.mean_wait_ci)
                    for wait in policy.resources.values()
                ]
                for name, policy in policies.items()
            ],
        ),
        *(
            Section(f"Waits by queue and group under {name}", [_breakdown(simulation, policy)])
            for name, policy in policies.items()
        ),
    ]


def simulation_tables(simulation: Simulation) -> dict[str, Rows]:
    """The simulated figures by policy, queue and group, and the waiting list over time."""
    policies = simulation.policies.items()
    return {
        "simulated": [
            {"policy": name, "who": who, **_row(figures, simulation.replications)}
            for name, policy in policies
            for who, figures in (("everyone", policy), *_queues_and_groups(simulation, policy))
        ],
        "waiting_list": [
            {"policy": name, "day": day, "waiting": waiting}
            for name, policy in policies
            for day, waiting in zip(simulation.list_days, policy.waiting_list, strict=True)
        ],
    }


def _header(simulation: Simulation) -> list[str]:
    first = "Mean outcome" if simulation.scenario.has_outcomes else "Placed"
    return [
        first,
        "Housed",
        "Mean wait (days)",
        "Median",
        "90th percentile",
        "Left",
        "Still waiting",
    ]


def _cells(figures: SimulatedFigures, simulation: Simulation) -> list[str]:
    return [
        words.with_interval(figures.value, figures.value_ci)
        if simulation.scenario.has_outcomes
        else f"{figures.people.housed / simulation.replications:,.0f}",
        words.percent(figures.housed_share),
        words.days_with_interval(figures.mean_wait, figures.mean_wait_ci),
        words.days(figures.median_wait),
        words.days(figures.p90_wait),
        words.percent(figures.people.left / (figures.people.arrived or math.nan)),
        f"{figures.list_size:,.0f}",
    ]


def _queues_and_groups(
    simulation: Simulation, policy: PolicySimulation
) -> Iterator[tuple[str, SimulatedFigures]]:
    for queue, figures in policy.queues.items():
        yield queue_label(simulation.scenario, queue), figures
    for attribute, groups in policy.groups.items():
        for group, figures in groups.items():
            yield f"{attribute}: {group}", figures


def _breakdown(simulation: Simulation, policy: PolicySimulation) -> Table:
    return Table(
        _WAITS_NOTE,
        ["Who", *_header(simulation)],
        [
            [who, *_cells(figures, simulation)]
            for who, figures in _queues_and_groups(simulation, policy)
        ],
    )


def _row(figures: SimulatedFigures, runs: int) -> dict[str, Any]:
    """A row of simulated.csv. Its counts are those of one average run."""
    return {
        "value": figures.value,
        "value_low": figures.value_ci[0],
        "value_high": figures.value_ci[1],
        "mean_wait": figures.mean_wait,
        "mean_wait_low": figures.mean_wait_ci[0],
        "mean_wait_high": figures.mean_wait_ci[1],
        "median_wait": figures.median_wait,
        "p90_wait": figures.p90_wait,
        **{name: total / runs for name, total in fields_of(figures.people).items()},
        "housed_share": figures.housed_share,
        "housed_share_low": figures.housed_share_ci[0],
        "housed_share_high": figures.housed_share_ci[1],
        "list_size": figures.list_size,
    }
