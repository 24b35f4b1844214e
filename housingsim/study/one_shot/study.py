"""From a table of who got what, and how it ended, to a compared set of eligibility policies."""

from dataclasses import dataclass, replace

import pandas as pd

from housingsim.estimate.one_shot.checks.held_out import HeldOut, evaluate_held_out
from housingsim.estimate.one_shot.checks.truth import compare_with_truth
from housingsim.estimate.one_shot.cohorts.score_bands import possible_cuts, split_at_scores
from housingsim.estimate.one_shot.learn import learn
from housingsim.estimate.one_shot.learned import Learned
from housingsim.estimate.one_shot.options import YOUTH_OPTIONS, LearnOptions
from housingsim.estimate.results import Truth
from housingsim.evaluation.evaluator import Evaluator, evaluator_for
from housingsim.findings import Notice, Progress, silent
from housingsim.optimize.design import design
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.result import Design
from housingsim.optimize.topologies.rivals.cut_scores import CutScores, best_cut_scores
from housingsim.optimize.topologies.rivals.policies import rival_policies
from housingsim.policies.topology import FCFS
from housingsim.queueing.analysis import Analysis, analyze
from housingsim.result import Result
from housingsim.scenarios.frictions import FORMULA_CODES
from housingsim.scenarios.load import at_load
from housingsim.scenarios.model import Scenario
from housingsim.sim.options import SimulationOptions
from housingsim.sim.results import Simulation
from housingsim.sim.simulate import simulate
from housingsim.study.one_shot.figures import (
    Settled,
    in_the_long_run,
    over_the_horizon,
    with_simulated_figures,
)
from housingsim.study.one_shot.scrutiny import RESAMPLES, Checks, check_resamples, scrutinize
from housingsim.synthetic.youth import synthetic_youth

_LOADS_SHOWN = (0.9, 0.95, 0.99)


@dataclass(frozen=True)
class Study(Result):
    """Each policy judged by the model, over a simulated horizon, and on held-out records.

    `analysis` holds the model's figures. They are exact and for the long run, unless the scenario
    has frictions. Then all of them are simulated, on the same runs as `simulation`.
    """

    learned: Learned
    design: Design
    analysis: Analysis
    simulation: Simulation
    held_out: dict[str, HeldOut]
    waits_by_load: dict[float, dict[str, float]]
    """Each policy's mean wait at other loads. Empty unless the load was assumed."""
    truth: Truth | None
    rivals: tuple[str, ...]
    """The names of the policies that are there for the design to beat."""
    cut_scores: CutScores | None
    """The best score bands, if there is a score."""
    settled: dict[str, Settled]
    """The figures of each policy that the formulas do not cover, with their intervals."""
    checks: Checks | None
    """How far to trust the queues, the design and its gain. None if that was skipped."""

    @property
    def scenario(self) -> Scenario:
        """The learned scenario, with every policy that was compared."""
        return self.analysis.scenario

    @property
    def withheld(self) -> frozenset[str]:
        """Rare values of the records, which no report may show."""
        return self.learned.withheld

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The warnings of every stage, each once."""
        stages = self.learned, self.design, self.analysis
        notices = [notice for stage in stages for notice in stage.warnings]
        # The analysis has already named the policies that are overloaded.
        notices += [each for each in self.simulation.warnings if each.code != "overloaded"]
        notices += [notice for each in self.settled.values() for notice in each.warnings]
        notices += self.checks.warnings if self.checks else ()
        # A study simulates what the formulas leave blank.
        return tuple(dict.fromkeys(each for each in notices if each.code not in FORMULA_CODES))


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
    finest = split_at_scores(learned, possible_cuts(learned), published=False)
    cut_scores = best_cut_scores(finest.scenario)
    learned = split_at_scores(learned, cut_scores.points if cut_scores else [])

    designed = design(learned.scenario, designing, progress=progress)
    rivals = rival_policies(designed.scenario, cut_scores)
    scenario = replace(designed.scenario, policies=designed.scenario.policies | rivals)

    simulating = simulating or SimulationOptions()
    simulation = simulate(scenario, simulating, steady_state=False, progress=progress)
    same_runs = replace(simulating, replications=simulation.replications, precision=None)
    evaluator = evaluator_for(scenario, options=same_runs)
    analysis, settled = _model_figures(evaluator, simulation, simulating)

    progress("Checking the policies on held-out records")
    shares = {
        name: (settled.get(name) or evaluator(policy)).shares
        for name, policy in scenario.policies.items()
    }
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
        waits_by_load=_waits_by_load(evaluator, designed.scenario),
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


def _model_figures(
    evaluator: Evaluator, simulation: Simulation, options: SimulationOptions
) -> tuple[Analysis, dict[str, Settled]]:
    """Every policy's figures, and the intervals of those that had to be simulated."""
    scenario = evaluator.scenario
    analysis, policies = analyze(scenario), scenario.policies.items()
    if not evaluator.simulated:
        ranked = [name for name, policy in policies if not policy.first_come_first_served]
        return analysis, {
            n: in_the_long_run(scenario, n, options.seed, options.jobs) for n in ranked
        }
    figures, settled, runs = {}, {}, simulation.policies
    for name, policy in policies:
        evaluation = evaluator(policy)
        figures[name] = with_simulated_figures(scenario, analysis.policies[name], evaluation)
        settled[name] = over_the_horizon(evaluation, runs[name].p90_wait, runs[FCFS].p90_wait)
    return replace(analysis, policies=figures), settled


def _waits_by_load(evaluator: Evaluator, scenario: Scenario) -> dict[float, dict[str, float]]:
    if scenario.assumed_load is None:
        return {}
    waits = {}
    for load in sorted({*_LOADS_SHOWN, scenario.assumed_load}):
        if variant := at_load(scenario, load):
            evaluate = evaluator if load == scenario.assumed_load else evaluator.on(variant)
            waits[load] = {n: evaluate(p).mean_wait.estimate for n, p in scenario.policies.items()}
    return waits
