"""All that is needed to compute a cell, in a form that can travel to another machine."""

import hashlib
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from housingsim.errors import InputError, match_name
from housingsim.evaluation.evaluator import Evaluator, evaluator_for
from housingsim.evaluation.simulated import SimulatedEvaluator
from housingsim.findings import DAYS_PER_YEAR
from housingsim.policies.assign import under_rules
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.policies.topology import policies_of
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.saved_twin import SavedTwin
from housingsim.sim.arrivals.replay import Replayed
from housingsim.sim.options import SimulationOptions
from housingsim.stress.options import StressOptions
from housingsim.stress.results import ListLimits, Simulated
from housingsim.stress.shocks import Shock, arrival_factors, shocked_replay, shocked_scenario
from housingsim.twin.options import ForecastOptions
from housingsim.twin.results import TODAY
from housingsim.twin.saved.evaluator import TwinEvaluator
from housingsim.version import __version__

_FURTHER_UNMATCHED = 0.05
_TWIN_DAYS = ForecastOptions.years * DAYS_PER_YEAR
_LONGER_LIST = 1.25
_LONGER_WAIT = 1.5
"""Wider than the margin on the list, since a design may wait 1.25 times as long with no shock."""


@dataclass(frozen=True)
class SweepSetup:
    """A scenario with the policies under test. It names no file: a replayed table is read in."""

    scenario: Scenario
    simulated: Simulated | None = None
    replayed: Replayed | None = None
    version: str = __version__

    @property
    def on_list(self) -> ListLimits | None:
        """The further limits that hold on the twin of a list."""
        return self.simulated.on_list if self.simulated else None

    def evaluator(self, shock: Shock) -> Evaluator:
        """The evaluator of the shocked scenario. Raises `InputError` if it would outgrow memory."""
        scenario = shocked_scenario(self.scenario, shock)
        if self.simulated is None:
            return evaluator_for(scenario)
        if isinstance(scenario, SavedTwin):
            units = np.array([shock.supply.get(name, 1.0) for name in scenario.resources])
            return self._unshocked.rescaled(arrival_factors(self.scenario, shock), units, scenario)
        replayed = self.replayed and shocked_replay(self.scenario, self.replayed, shock)
        return SimulatedEvaluator(scenario, self._runs, replayed)

    def __getstate__(self) -> dict[str, object]:
        """Futures do not travel: each machine draws the same ones from the seed."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def _unshocked(self) -> TwinEvaluator:
        return TwinEvaluator(self.scenario, self._runs, self.replayed)

    @property
    def _runs(self) -> SimulationOptions:
        run = self.simulated
        assert run
        return SimulationOptions(
            days=run.days, warmup=run.warmup, replications=run.replications, seed=run.seed, jobs=1
        )

    def fingerprint(self) -> str:
        """A hash of everything but the shock that a cell's figures depend on."""
        digest = hashlib.sha256(repr((self.version, self.scenario, self.simulated)).encode())
        if replayed := self.replayed:
            for column in (replayed.days, replayed.cohorts):
                digest.update(b"-" if column is None else column.tobytes())
            for name, days in replayed.units.items():
                digest.update(name.encode() + days.tobytes())
        return digest.hexdigest()


def set_up_sweep(scenario: Scenario, options: StressOptions) -> SweepSetup:
    """Choose the policies, and one method for all: exact and simulated figures do not compare."""
    known = policies_of(scenario)
    today = (
        (TODAY if TODAY in known else next(iter(known)))
        if isinstance(scenario, SavedTwin)
        else None
    )
    if today is None and (options.max_list or options.max_wait):
        raise InputError(
            "--max-list and --max-wait need the twin of a list: the scenario.toml that forecast, "
            "learn or study writes from a waiting list's records."
        )
    if today and today.casefold() in map(str.casefold, options.rules):
        raise InputError(f"policies.{today}: rules are compared with that one. Use another name.")
    known = known | under_rules(scenario, options.rules).policies
    chosen = {match_name(name, known, "policy") for name in options.policies or known}
    chosen |= {today, *options.rules} if today else {*options.rules}
    scenario = replace(scenario, policies={n: p for n, p in known.items() if n in chosen})
    scenario = checked_on_cohorts(scenario)
    runs = SimulationOptions(
        days=options.days or (_TWIN_DAYS if today and not scenario.replay else None),
        warmup=options.warmup,
        replications=options.replications,
        seed=options.seed,
        jobs=1,
    )
    if today:
        evaluator: Evaluator = TwinEvaluator(scenario, runs)
    else:
        policies = scenario.policies.values()
        evaluator = evaluator_for(scenario, policies, options=runs, simulate=options.simulate)
    if not isinstance(evaluator, SimulatedEvaluator):
        return SweepSetup(scenario)

    plan = evaluator.plan
    simulated = Simulated(
        float(plan.days),
        float(plan.warmup),
        options.replications,
        options.seed,
        options.max_unmatched or _usual_unmatched(scenario, evaluator) + _FURTHER_UNMATCHED,
        _list_limits(evaluator, today, options) if today else None,
    )
    if plan.replayed is None:
        return SweepSetup(scenario, simulated)
    horizon = plan.warmup + plan.days
    replayed = plan.replayed.before(horizon)
    return SweepSetup(_at_replayed_rates(scenario, replayed, horizon), simulated, replayed)


def _usual_unmatched(scenario: Scenario, evaluator: Evaluator) -> float:
    """The least share that any policy leaves unmatched with no shock, to the nearest point.

    Where housing is scarce a large share is the norm, and a fixed limit would fail every policy.
    """
    shares = (evaluator(policy).unmatched_share.estimate for policy in scenario.policies.values())
    return round(max(min(shares), 0), 2)


def _list_limits(evaluator: Evaluator, today: str, options: StressOptions) -> ListLimits:
    """The limits given, or else a margin over today's practice with no shock, in whole numbers."""
    usual = evaluator(evaluator.scenario.policies[today]).flows
    assert usual
    most_waiting, longest = np.ceil(
        [_LONGER_LIST * usual.waiting.estimate, _LONGER_WAIT * usual.mean_wait.estimate]
    ).tolist()
    return ListLimits(today, options.max_list or most_waiting, options.max_wait or longest)


def check_version(version: str) -> None:
    """Refuse to compute a cell with other code than its sweep was started with."""
    if version != __version__:
        raise InputError(
            f"A worker has housingsim {__version__}, and the sweep was started with "
            f"{version}. Install the same version on every machine."
        )


def _at_replayed_rates(scenario: Scenario, replayed: Replayed, horizon: float) -> Scenario:
    """Loads and shifts of the mix must rest on who really arrives, not on the stated rates."""
    if replayed.cohorts is None:
        stated = np.array([cohort.rate for cohort in scenario.cohorts.values()])
        counts = len(replayed.days) * stated / stated.sum()
    else:
        counts = np.bincount(replayed.cohorts, minlength=len(scenario.cohorts))
    cohorts = {
        name: replace(cohort, rate=float(count / horizon))
        for (name, cohort), count in zip(scenario.cohorts.items(), counts, strict=True)
    }
    resources = scenario.resources | {
        name: replace(scenario.resources[name], rate=rate)
        for name, rate in replayed.unit_rates(horizon).items()
    }
    return replace(scenario, cohorts=cohorts, resources=resources, replay=None)
