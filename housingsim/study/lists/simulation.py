"""The study of a list, with its policies run on its scenario as `simulate` would run them.

These runs only fill the released JSON keys that `report/housing/one_shot_keys.py` writes.
"""

from dataclasses import dataclass, field, replace
from typing import TypeVar

from housingsim.estimate.results import Truth
from housingsim.findings import DAYS_PER_YEAR, Progress, silent
from housingsim.queueing.analysis import ExactFigures, PolicyAnalysis, analyze
from housingsim.sim.options import SimulationOptions
from housingsim.sim.results import PolicySimulation, SimulatedFigures, Simulation
from housingsim.sim.simulate import simulate
from housingsim.study.lists.study import ListStudy

_REPLICATIONS = 5
"""Few, since the study's own intervals come from its forecast and not from these runs."""

_Figures = TypeVar("_Figures", bound=ExactFigures)


@dataclass(frozen=True, kw_only=True)
class SimulatedListStudy(ListStudy):
    """A list's study with figures for each cohort and queue, which a forecast does not give."""

    policies: dict[str, PolicyAnalysis] = field(repr=False)
    """As `analyze` gives them, but with outcomes, waits and flows from `simulation`."""
    simulation: Simulation = field(repr=False)
    truth: Truth | None = None
    """Known only in a synthetic town."""


def simulate_study(
    study: ListStudy, options: SimulationOptions | None = None, *, progress: Progress = silent
) -> SimulatedListStudy:
    """Run a study's scenario from today's list, over the years of its forecast."""
    progress("Simulating the scenario")
    options = options or SimulationOptions(seed=study.forecast.options.seed)
    options = replace(
        options,
        days=study.forecast.years * DAYS_PER_YEAR,
        warmup=0,
        replications=_REPLICATIONS if options.replications is None else options.replications,
        precision=None,
        jobs=options.jobs or 1,
    )
    simulation = simulate(study.scenario, options, steady_state=False)
    policies = {
        name: _as_simulated(each, simulation.policies[name])
        for name, each in analyze(study.scenario).policies.items()
    }
    return SimulatedListStudy(**vars(study), policies=policies, simulation=simulation)


def _as_simulated(policy: PolicyAnalysis, run: PolicySimulation) -> PolicyAnalysis:
    return replace(
        _figures(policy, run),
        exact=False,
        cohorts=_each(policy.cohorts, run.cohorts),
        queues=_each(policy.queues, run.queues),
        groups={name: _each(groups, run.groups[name]) for name, groups in policy.groups.items()},
    )


def _each(named: dict[str, _Figures], runs: dict[str, SimulatedFigures]) -> dict[str, _Figures]:
    return {name: _figures(figures, runs[name]) for name, figures in named.items()}


def _figures(figures: _Figures, run: SimulatedFigures) -> _Figures:
    settled = run.people.matched + run.people.left
    return replace(
        figures,
        value=run.value,
        mean_wait=run.mean_wait,
        unmatched_share=run.people.left / settled if settled else float("nan"),
        flow=run.flow,
    )
