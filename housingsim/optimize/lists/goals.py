"""What a rule for a list should achieve, and the limits it must keep, as figures of a trial."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats
from housingsim.errors import InfeasibleError, InputError, match_name
from housingsim.optimize.fairness import DEFAULT_TOLERANCE, joint_labels
from housingsim.optimize.lists.problem import ListProblem, people_named
from housingsim.optimize.lists.trials import Trial
from housingsim.optimize.options import DesignOptions
from housingsim.policies.matching import selects
from housingsim.scenarios.groups import MIXED, attribute_names, queue_members

WAIT_TOLERANCE_DAYS = 14.0
_MONOTONE_TOLERANCE = 0.02
_FAIR_SHARE = 0.5
"""Under --always, people must have at least this share of the average chance of the resource."""
_SCORE_BANDS = 4


@dataclass(frozen=True)
class Rates:
    """Figures that are linear in who is placed: for each row, a weighted sum over the cohorts.

    A cohort's part is its `start`, plus for each arrival either the worth that its placements add
    or, where `resources` are given, its placements in those.
    """

    weights: Floats
    """Rows × cohorts."""
    resources: Bools | None = None
    start: Floats | float = 0.0

    def __call__(self, trial: Trial) -> Floats:
        """The figures in a trial."""
        total = trial.added if self.resources is None else trial.placed @ self.resources
        per_arrival = total.sum(axis=0) / np.maximum(trial.arrived.sum(axis=0), 1e-12)
        return np.asarray(self.weights @ (self.start + per_arrival))


@dataclass(frozen=True)
class Limit:
    """Some figures must be `at_most` a number or, if `spread`, must differ by no more than it."""

    name: str
    figures: Rates | Callable[[Trial], Floats]
    at_most: float
    unit: float
    """An excess that counts as large."""
    spread: bool = False

    def figure(self, trial: Trial) -> float:
        """The number that must not exceed `at_most`."""
        figures = self.figures(trial)
        return float(np.ptp(figures) if self.spread else figures.max()) if len(figures) else 0.0

    def error(self, trial: Trial) -> float:
        """The standard error of `figure`, by leaving out each run in turn."""
        runs = len(trial.waiting)
        others = [self.figure(trial.without_run(run)) for run in range(runs)]
        return float(np.std(others) * np.sqrt(runs - 1))


@dataclass(frozen=True)
class Goal:
    """Add the most worth within the `limits`, or first raise the least of some figures."""

    limits: tuple[Limit, ...]
    raised: tuple[Rates, ...] = ()
    unit: float = 1.0
    """A rise in the least figure that counts as large."""

    def least(self, trial: Trial) -> float:
        """The least of the `raised` figures."""
        return float(min(rates(trial).min() for rates in self.raised))


def goal_of(problem: ListProblem, options: DesignOptions, today: Trial) -> Goal:
    """The goal that some options set, given a trial of today's practice."""
    limits = [*_limits_on_waiting(problem, options, today), *_community_limits(problem, options)]
    notion = options.fairness
    if notion is None:
        return Goal(tuple(limits))
    divisions = [np.array(list(each.values())) for each in groupings(problem, options)]
    if notion.startswith("parity"):
        limits += [limit for each in divisions for limit in _parity(problem, options, each)]
        return Goal(tuple(limits))
    raised = _rates(problem, options, np.vstack(divisions))
    if options.floor is None:
        return Goal(tuple(limits), raised, _unit(problem, raised[0]))
    floor = options.floor * (problem.arrays.sign if notion == "maximin-outcome" else 1)
    for each in raised:
        shortfall = Rates(-each.weights, each.resources, each.start)
        name = f"{notion} with a floor of {options.floor:g}"
        limits.append(Limit(name, shortfall, -floor, _unit(problem, each)))
    return Goal(tuple(limits))


def groupings(problem: ListProblem, options: DesignOptions) -> list[dict[str, Bools]]:
    """The groups to compare: one division of people for each attribute, or one for all jointly."""
    scenario, known = problem.scenario, attribute_names(problem.scenario)
    if options.fairness and not known:
        raise InputError("--fairness needs groups. Give --by, the protected attribute.")
    named = options.by if options.fairness else [n for n in options.by if n in known]
    attributes = tuple(match_name(name, known, "attribute") for name in named) or known
    divisions = []
    for each in [attributes] if options.jointly else [(name,) for name in attributes]:
        labels = np.array(joint_labels(scenario, each))
        pure = [MIXED not in map(c.attributes.get, each) for c in scenario.cohorts.values()]
        counted = labels[(problem.arrays.arrival_rates > 0) & pure]
        divisions.append({str(group): labels == group for group in np.unique(counted)})
    return [each for each in divisions if each]


def _within(problem: ListProblem, groups: Bools) -> Floats:
    """Each cohort's share of each group's arrivals."""
    rates = groups * problem.arrays.arrival_rates
    return np.asarray(rates / np.maximum(rates.sum(axis=1, keepdims=True), 1e-300))


def _housing(problem: ListProblem, *resources: int) -> Bools:
    """A mask of some resources: by default, all that are rationed."""
    return np.isin(range(len(problem.arrays.resources)), resources or list(problem.rationed))


def _rates(problem: ListProblem, options: DesignOptions, groups: Bools) -> tuple[Rates, ...]:
    """What a notion of fairness compares between groups."""
    weights, compared = _within(problem, groups), str(options.fairness).partition("-")[2]
    if compared == "outcome":
        problem.scenario.require_outcomes(f"--fairness {options.fairness}")
        return (Rates(weights, start=0.0 if options.by_gain else problem.unhoused),)
    if compared == "placement":
        return (Rates(weights, _housing(problem)),)
    reachable = {at: weights @ problem.allowed[:, at] > 0 for at in problem.rationed}
    return tuple(Rates(weights[rows], _housing(problem, at)) for at, rows in reachable.items())


def _unit(problem: ListProblem, rates: Rates) -> float:
    return problem.stakes if rates.resources is None else 0.1


def _mean_waits(groups: Bools) -> Callable[[Trial], Floats]:
    def figures(trial: Trial) -> Floats:
        placed = groups @ trial.placed.sum(axis=(0, 2))
        return np.asarray((groups @ trial.waited.sum(axis=0))[placed > 0] / placed[placed > 0])

    return figures


def _parity(problem: ListProblem, options: DesignOptions, groups: Bools) -> Iterator[Limit]:
    tolerance = options.tolerance
    if options.fairness == "parity-wait":
        days = WAIT_TOLERANCE_DAYS if tolerance is None else tolerance
        name = f"the groups' mean waits differ by at most {days:g} days"
        yield Limit(name, _mean_waits(groups), days, max(3 * days, 30), spread=True)
        return
    outcomes = [y for c in problem.scenario.cohorts.values() for y in c.outcome.values()]
    are_shares = all(0 <= outcome <= 1 for outcome in outcomes)
    if tolerance is None and options.fairness == "parity-outcome" and not are_shares:
        raise InputError(
            "Parity in a continuous outcome needs --tolerance, in the outcome's units."
        )
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    for each in _rates(problem, options, groups):
        name = f"{options.fairness} within {tolerance:g}"
        yield Limit(name, each, tolerance, _unit(problem, each), spread=True)


def _limits_on_waiting(
    problem: ListProblem, options: DesignOptions, today: Trial
) -> Iterator[Limit]:
    if np.isfinite(ratio := options.max_wait_ratio):
        usual = today.reference_wait
        name = f"the mean wait is at most {ratio:g} times today's"
        yield Limit(name, lambda trial: np.array([trial.mean_wait / usual]), ratio, ratio)
    if days := options.max_queue_wait:
        queues = np.array(list(queue_members(problem.scenario).values()))
        yield Limit(f"no queue's mean wait is over {days:g} days", _mean_waits(queues), days, days)
    if (size := options.max_list) is not None:
        name = f"the list ends with at most {size:,g} people"
        yield Limit(name, lambda trial: trial.waiting.mean(keepdims=True), size, max(size / 5, 1))


def _community_limits(problem: ListProblem, options: DesignOptions) -> Iterator[Limit]:
    everyone = np.ones((1, len(problem.values)), dtype=bool)
    for who, name in options.always:
        at = problem.arrays.resources.index(match_name(name, problem.arrays.resources, "resource"))
        members = selects(people_named(problem.named, who), problem.values)[None]
        if members.any() and not (members := members & problem.allowed[:, at]).any():
            raise InfeasibleError(
                f"--always {who}={name} cannot be met: {name} is closed to them, by --never or by "
                "what it requires. Drop one of the two."
            )
        lack = _FAIR_SHARE * _within(problem, everyone) - _within(problem, members)
        average = problem.arrays.supplies[at] / problem.arrays.arrival_rates.sum()
        if members.any() and at in problem.rationed and average:
            text = f"{who} has at least half the average chance of {name}"
            yield Limit(text, Rates(lack, _housing(problem, at)), 0, average)
    if options.monotone:
        if problem.score is None:
            raise InputError("--monotone needs scores. Give --score, or each cohort a score.")
        scores = problem.values[problem.score]
        band = pd.qcut(scores, _SCORE_BANDS, labels=False, duplicates="drop").to_numpy()
        shares = _within(problem, band == np.unique(band[~np.isnan(band)])[:, None])
        name = f"a higher score is housed as often as a lower one, within {_MONOTONE_TOLERANCE:g}"
        yield Limit(
            name, Rates(-np.diff(shares, axis=0), _housing(problem)), _MONOTONE_TOLERANCE, 0.2
        )
