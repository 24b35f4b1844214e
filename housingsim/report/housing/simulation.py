"""The report of `simulate`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from housingsim.findings import DAYS_PER_YEAR
from housingsim.report import words
from housingsim.report.housing.assumptions import model_assumptions
from housingsim.report.housing.scenario_themes import SCENARIO_THEMES
from housingsim.report.housing.simulation_figures import simulated_figures
from housingsim.report.housing.topology import queue_label
from housingsim.report.housing.wording import (
    OutcomeWords,
    duration,
    policy_label,
    policy_phrase,
    short_label,
    today_first,
)
from housingsim.report.page import Block, Figure, Report, Rows, Section, Table
from housingsim.report.plots import line_plot
from housingsim.report.serialise import fields_of
from housingsim.scenarios.saved_twin import SavedTwin
from housingsim.sim.results import PolicySimulation, SimulatedFigures, Simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEADER = ("Placed", "Left without a placement", "Waiting at the end", "Average wait (days)")
_MOST_QUEUES = 12
_ALIKE = 0.01
"""Policies whose placements differ by under this share place about as many people."""
_WAITS_NOTE = (
    "The days within which half, and nine in ten, of all who join the list are placed. A dash "
    "means that so many never are."
)


def simulation_report(simulation: Simulation) -> Report:
    """Waits and outcomes of each policy over the simulated days."""
    scenario = simulation.scenario
    return Report(
        title=f"Simulation: {scenario.name}",
        headline=_headline(simulation),
        answer=_answer(simulation),
        summary=simulated_table(simulation),
        sections=[
            *_differences(simulation),
            Section("Waits", wait_blocks(simulation)),
            Section("Assumptions", [model_assumptions(scenario)], folded=True),
        ],
        warnings=simulation.warnings,
        themes=SCENARIO_THEMES,
        synthetic=scenario.synthetic,
        results=fields_of(simulation),
        tables={"figures": simulated_figures(simulation), **simulation_tables(simulation)},
    )


def _headline(simulation: Simulation) -> str:
    """What becomes of people in an average run, under today's practice or the first policy."""
    scenario, name = simulation.scenario, today_first(simulation.policies)[0]
    policy = simulation.policies[name]
    people = policy.people
    placed = f"{_each_run(simulation, people.housed)} people are placed"
    baseline = scenario.resources[scenario.baseline]
    if policy.flow[scenario.baseline] and not baseline.unlimited and len(policy.flow) > 1:
        placed += f" (counting {scenario.baseline})"
    # The mean wait also covers people who get an unlimited baseline, if there are any.
    if 0 < people.housed == people.matched and scenario.assumed_load is None:
        placed += f" after waiting {words.whole(policy.mean_wait)} days on average"
    left = [f"{_each_run(simulation, people.left)} leave without a placement"] * bool(people.left)
    waiting = f"{policy.list_size:,.0f} are still waiting at the end"
    return (
        f"Over {duration(simulation.days)} under {policy_phrase(scenario, name)}, about "
        f"{words.listing([placed, *left, waiting])}."
    )


def _answer(simulation: Simulation) -> list[str]:
    scenario, policies = simulation.scenario, simulation.policies
    placed = [each.people.housed for each in policies.values()]
    paragraphs = []
    if len(placed) > 1 and max(placed) - min(placed) < _ALIKE * max(placed):
        paragraphs.append(
            "Every policy places about as many people. A shorter wait changes who is placed, and "
            "houses nobody more."
        )
    if scenario.has_outcomes:
        paragraphs.append(_outcomes(simulation))
    if isinstance(scenario, SavedTwin):
        paragraphs.append(
            "This takes the list's rates as known and steady. For ranges that allow for their "
            "drift, run forecast on the records."
        )
    return paragraphs


def _outcomes(simulation: Simulation) -> str:
    """The first policy's outcome, and the best of those that clearly do better."""
    scenario, policies = simulation.scenario, simulation.policies
    outcome = OutcomeWords.of(scenario)
    first, *others = today_first(policies)
    text = f"Under {policy_phrase(scenario, first)}, {outcome.level(policies[first].value)}."
    changes = {name: policies[name].versus[first] for name in others}
    if better := [name for name in others if outcome.direction(changes[name].value_ci) > 0]:
        best = max(better, key=lambda name: abs(changes[name].value))
        change = outcome.change(changes[best].value, changes[best].value_ci)
        text += f" Under {policy_phrase(scenario, best)}, {change}."
    elif others:
        text += " No other policy clearly does better."
    if any(notice.code == "overloaded" for notice in simulation.warnings):
        text += " A policy whose list grows without end looks better than it is."
    return f"{text} All this takes the scenario's outcomes as true, and is no test of them."


def _each_run(simulation: Simulation, total: int) -> str:
    return f"{total / simulation.replications:,.0f}"


def _differences(simulation: Simulation) -> list[Section]:
    """Each policy's outcome, and how it and the wait differ from those of the first policy."""
    scenario, outcome = simulation.scenario, OutcomeWords.of(simulation.scenario)
    first, *others = today_first(simulation.policies)
    if not (others or scenario.has_outcomes):
        return []

    def row(name: str) -> list[str]:
        policy = simulation.policies[name]
        wait = gain = ""
        if change := policy.versus.get(first):
            wait = words.with_interval(change.mean_wait, change.mean_wait_ci, signed=True)
            gain = outcome.cell(change.value, change.value_ci, signed=True)
        outcomes = [outcome.cell(policy.value, policy.value_ci), gain] * scenario.has_outcomes
        return [short_label(scenario, name), wait, *outcomes]

    note = f" Whoever is not placed counts with the outcome of {scenario.baseline}."
    table = Table(
        "Changes are from the first row. Every policy meets the same arrivals, so a change is "
        f"known better than a level.{note * scenario.has_outcomes}",
        ["Policy", "Change in wait (days)", *[outcome.heading, "Change"] * scenario.has_outcomes],
        [row(name) for name in (first, *others)],
        stacked=True,
    )
    return [Section("The policies compared", [table])]


def simulated_table(simulation: Simulation) -> Table:
    """A row for each policy, with today's practice first."""
    scenario = simulation.scenario
    warmup = f", after {simulation.warmup:,.0f} days to settle" if simulation.warmup else ""
    return Table(
        f"People over {duration(simulation.days)}{warmup}: the average of "
        f"{simulation.replications} runs. Waits are of those placed. Brackets hold 95% intervals "
        "for the simulation's own error.",
        ["Policy", *_HEADER],
        [
            [policy_label(scenario, name), *_cells(simulation.policies[name], simulation)]
            for name in today_first(simulation.policies)
        ],
        stacked=True,
    )


def wait_blocks(simulation: Simulation) -> list[Block]:
    """The waiting list over time, and waits by resource, group and queue."""
    scenario = simulation.scenario
    policies = {
        short_label(scenario, name): simulation.policies[name]
        for name in today_first(simulation.policies)
    }
    years = [day / DAYS_PER_YEAR for day in simulation.list_days]
    given = [r for r in scenario.resources if any(each.flow[r] for each in policies.values())]

    sizes = line_plot(
        "The waiting list over time, averaged over the runs.",
        {name: (years, policy.waiting_list) for name, policy in policies.items()},
        ("years", "people waiting"),
    )

    def wait_for(policy: PolicySimulation, resource: str) -> str:
        wait = policy.resources[resource]
        return words.days_with_interval(wait.mean_wait, wait.mean_wait_ci)

    return [
        _from_zero(sizes),
        Table(
            "Average wait in days, by the resource received.",
            ["Policy", *given],
            [[name, *(wait_for(each, r) for r in given)] for name, each in policies.items()],
            stacked=True,
        ),
        *_quantiles(policies),
        *(
            Section(f"By group and queue: {name}", [table])
            for name, policy in policies.items()
            if (table := _breakdown(simulation, policy)).rows
        ),
    ]


def _quantiles(policies: Mapping[str, PolicySimulation]) -> list[Block]:
    """How soon most people are placed, unless under every policy most never are."""
    if not any(math.isfinite(each.median_wait) for each in policies.values()):
        return []
    rows = [
        [
            name,
            words.percent(each.housed_share),
            *map(words.days, (each.median_wait, each.p90_wait)),
        ]
        for name, each in policies.items()
    ]
    return [
        Table(_WAITS_NOTE, ["Policy", "Share placed", "Half within", "Nine in ten within"], rows)
    ]


def _from_zero(figure: Figure) -> Figure:
    """The same plot with its axis starting at zero, so that small differences look small."""

    def draw(axis: "Axes") -> None:
        figure.draw(axis)
        axis.set_ylim(0, 1.05 * axis.get_ylim()[1])

    return replace(figure, draw=draw)


def simulation_tables(simulation: Simulation) -> dict[str, Rows]:
    """The simulated figures by policy, queue and group, and the waiting list over time."""
    policies = simulation.policies.items()
    return {
        "simulated": [
            {"policy": name, "who": who, **_row(figures, simulation.replications)}
            for name, policy in policies
            for who, figures in (
                ("everyone", policy),
                *_queues(simulation, policy),
                *_groups(policy),
            )
        ],
        "waiting_list": [
            {"policy": name, "day": day, "waiting": waiting}
            for name, policy in policies
            for day, waiting in zip(simulation.list_days, policy.waiting_list, strict=True)
        ],
    }


def _cells(figures: SimulatedFigures, simulation: Simulation) -> list[str]:
    return [
        _each_run(simulation, figures.people.housed),
        _each_run(simulation, figures.people.left),
        f"{figures.list_size:,.0f}",
        words.days_with_interval(figures.mean_wait, figures.mean_wait_ci),
    ]


def _queues(
    simulation: Simulation, policy: PolicySimulation
) -> Iterator[tuple[str, SimulatedFigures]]:
    for queue, figures in policy.queues.items():
        yield queue_label(simulation.scenario, queue), figures


def _groups(policy: PolicySimulation) -> Iterator[tuple[str, SimulatedFigures]]:
    for attribute, groups in policy.groups.items():
        for group, figures in groups.items():
            yield f"{attribute}: {group}", figures


def _breakdown(simulation: Simulation, policy: PolicySimulation) -> Table:
    rows, caption = list(_groups(policy)), "People in an average run."
    if len(policy.queues) <= _MOST_QUEUES:
        rows += _queues(simulation, policy)
    else:
        caption += f" The {len(policy.queues):,} queues are in simulated.csv."
    outcome, outcomes = OutcomeWords.of(simulation.scenario), simulation.scenario.has_outcomes
    return Table(
        caption,
        ["Who", *_HEADER, *[outcome.heading] * outcomes],
        [
            [who, *_cells(each, simulation), *[outcome.cell(each.value, each.value_ci)] * outcomes]
            for who, each in rows
        ],
        stacked=True,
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
