"""A simulation as one tidy table: a row for each policy, group and figure."""

from collections.abc import Iterator
from typing import Any

from housingsim.report.page import Rows
from housingsim.report.tidy import Value, Who, figure_row
from housingsim.sim.results import SimulatedFigures, Simulation

_INTERVAL = "95% confidence, for the simulation's own error"


def simulated_figures(simulation: Simulation) -> Rows:
    """Counts are those of one average run, and changes are from the first policy."""
    return [row for name in simulation.policies for row in _rows(simulation, name)]


def _rows(simulation: Simulation, name: str) -> Iterator[dict[str, Any]]:
    policy, first = simulation.policies[name], next(iter(simulation.policies))
    changes = {}
    if name != first:
        versus = policy.versus[first]
        changes = {
            "mean_outcome": (first, Value(versus.value, *versus.value_ci)),
            "mean_wait": (first, Value(versus.mean_wait, *versus.mean_wait_ci)),
        }
    for figure, unit, value in _figures(simulation, policy):
        yield figure_row(Who(name), figure, unit, value, _INTERVAL, changes.get(figure))
    for resource, wait in policy.resources.items():
        who = Who(name, breakdown="resource", group=resource)
        value = Value(wait.mean_wait, *wait.mean_wait_ci)
        yield figure_row(who, "mean_wait", "days", value, _INTERVAL)
    for breakdown, groups in (("queue", policy.queues), *policy.groups.items()):
        for group, figures in groups.items():
            who = Who(name, breakdown=breakdown, group=group)
            yield from (figure_row(who, *each, _INTERVAL) for each in _figures(simulation, figures))


def _figures(simulation: Simulation, own: SimulatedFigures) -> Iterator[tuple[str, str, Value]]:
    people, runs = own.people, simulation.replications
    if simulation.scenario.has_outcomes:
        yield "mean_outcome", "outcome per person", Value(own.value, *own.value_ci)
    yield "people", "people", Value(people.arrived / runs)
    yield "placed", "people", Value(people.housed / runs)
    yield "placed_share", "share of people", Value(own.housed_share, *own.housed_share_ci)
    yield "left", "people", Value(people.left / runs)
    yield "waiting", "people", Value(own.list_size)
    yield "mean_wait", "days", Value(own.mean_wait, *own.mean_wait_ci)
    yield "median_wait", "days", Value(own.median_wait)
    yield "p90_wait", "days", Value(own.p90_wait)
