"""From a table of who got what, and how it ended, to a compared set of eligibility policies."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.estimate.checks.held_out import HeldOut, evaluate_held_out
from housingsim.estimate.checks.truth import Truth, compare_with_truth
from housingsim.estimate.cohorts.score_bands import possible_cuts, split_at_scores
from housingsim.estimate.learn import learn
from housingsim.estimate.learned import Learned
from housingsim.estimate.options import YOUTH_OPTIONS, LearnOptions
from housingsim.findings import Notice, Progress, silent
from housingsim.optimize.design import design
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.result import Design
from housingsim.optimize.rivals.cut_scores import CutScores, best_cut_scores
from housingsim.optimize.rivals.policies import rival_policies
from housingsim.queueing.analysis import Analysis, analyze
from housingsim.result import Result
from housingsim.scenarios.load import at_load
from housingsim.scenarios.model import Scenario
from housingsim.sim.options import SimulationOptions
from housingsim.sim.results import Simulation
from housingsim.sim.settled import Settled, settle
from housingsim.sim.simulate import simulate
from housingsim.study.scrutiny import RESAMPLES, Checks, check_resamples, scrutinize
from housingsim.synthetic.youth import synthetic_youth

_LOADS_SHOWN = (0.9, 0.95, 0.99)


@dataclass(frozen=True)
class Study(Result):
    """Each policy judged three ways: exactly, by simulation, and on held-out records."""

    learned: Learned
    design: Design
    analysis: Analysis
    simulation: Simulation
    held_out: dict[str, HeldOut]
    waits_by_load: dict[float, dict[str, float]]
    """Each policy's long-run mean wait at other loads. Empty unless the load was assumed."""
    truth: Truth | None
    rivals: tuple[str, ...]
    """The names of the policies that are there for the design to beat."""
    cut_scores: CutScores | None
    """The best score bands, if there is a score."""
    settled: dict[str, Settled]
    """The simulated long run of each policy whose order the formulas cannot follow."""
    checks: Checks | None
    """How far to trust the queues, the design and its gain. None if that was skipped."""

    @property
    def scenario(self) -> Scenario:
        """The learned scenario, with every policy that was compared."""
        return self.analysis.scenario

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The warnings of every stage, each once."""
        stages = self.learned, self.design, self.analysis, self.simulation
        notices = [notice for stage in stages for notice in stage.warnings]
        notices += [notice for each in self.settled.values() for notice in each.warnings]
        notices += self.checks.warnings if self.checks else ()
        # A study simulates what the formulas leave blank.
        return tuple(dict.fromkeys(each for each in notices if each.code != "order-ignored"))


def run_study(
    records: pd.DataFrame,
    learning: LearnOptions,
    designing: DesignOptions | None = None,
    simulating: SimulationOptions | None = None,
    *,
    truth: pd.DataFrame | None = None,
    resamples: int = RESAMPLES,
    progress: Progress = silent,
) -> Study:
    """Learn queues from records, design a policy for them, and compare it with today's.

    For synthetic records, `truth` holds each row's true expected outcome under each resource.
    With `resamples=0`, the checks on how far to trust the study are skipped.
    """
    check_resamples(resamples)
    learned = learn(records, learning, progress=progress)

    progress("Finding the best cut scores")
    cut_scores = best_cut_scores(split_at_scores(learned, possible_cuts(learned)).scenario)
    learned = split_at_scores(learned, cut_scores.points if cut_scores else [])

    designed = design(learned.scenario, designing, progress=progress)
    rivals = rival_policies(designed.scenario, cut_scores)
    scenario = replace(designed.scenario, policies=designed.scenario.policies | rivals)

    analysis = analyze(scenario)
    simulating = simulating or SimulationOptions()
    simulation = simulate(scenario, simulating, steady_state=False, progress=progress)
    settled = {
        name: settle(scenario, name, simulating.seed, simulating.jobs)
        for name, policy in analysis.policies.items()
        if not policy.exact
    }

    progress("Checking the policies on held-out records")
    shares = {name: each.shares for name, each in analysis.policies.items()}
    shares |= {name: each.shares for name, each in settled.items()}
    if designed.simulated:  # The formulas would miss who leaves, and who is ahead in the list.
        shares = {name: _simulated_shares(simulation, name) for name in shares}
    held_out = evaluate_held_out(learned, shares)

    checks = None
    if resamples:
        checks = scrutinize(
            learned, designed, shares, designing, resamples=resamples, progress=progress
        )
    return Study(
        learned=learned,
        design=designed,
        analysis=analysis,
        simulation=simulation,
        held_out=held_out,
        waits_by_load=_waits_by_load(designed.scenario),
        truth=None if truth is None else compare_with_truth(learned, truth, shares),
        rivals=tuple(rivals),
        cut_scores=cut_scores,
        settled=settled,
        checks=checks,
    )


def demo(seed: int = 0, *, progress: Progress = silent) -> Study:
    """A study of synthetic youth, whose true effects are known."""
    simulating = SimulationOptions(seed=seed)
    designing = DesignOptions(seed=seed, tradeoffs=True)
    youth = synthetic_youth(seed=seed)
    learning = replace(YOUTH_OPTIONS, seed=seed)
    return run_study(
        youth.records, learning, designing, simulating, truth=youth.truth, progress=progress
    )


def _simulated_shares(simulation: Simulation, policy: str) -> Floats:
    cohorts = simulation.policies[policy].cohorts.values()
    matched = np.array([list(each.flow.values()) for each in cohorts])
    arrived = np.array([[max(each.people.arrived, 1)] for each in cohorts])
    shares: Floats = matched * simulation.days * simulation.replications / arrived
    return shares


def _waits_by_load(scenario: Scenario) -> dict[float, dict[str, float]]:
    if scenario.assumed_load is None:
        return {}
    return {
        load: {name: policy.mean_wait for name, policy in analyze(variant).policies.items()}
        for load in sorted({*_LOADS_SHOWN, scenario.assumed_load})
        if (variant := at_load(scenario, load))
    }
