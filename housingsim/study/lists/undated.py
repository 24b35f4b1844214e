"""Learning from a waiting list whose records say how long each person waited, but not when."""

import math
from typing import Any

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.episodes.table import LEFT, WAITING
from housingsim.errors import InputError
from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.lists.options import OutcomeOptions
from housingsim.findings import Notice, Progress, silent
from housingsim.policies.topology import FCFS
from housingsim.records.columns import as_category, as_number
from housingsim.records.missing_answers import ANSWER_CODES
from housingsim.scenarios.model import Cohort, Policy, Resource, Scenario
from housingsim.scenarios.saved_twin import SavedTwin
from housingsim.study.lists.outcomes import LearnedList, evidence_of, with_outcome_columns
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.futures.schedule import HOLD_DAYS
from housingsim.twin.history import ListHistory
from housingsim.twin.reading import read_history
from housingsim.twin.saved.cohorts import eligibility_parts, shortened
from housingsim.twin.saved.outcomes import with_outcomes
from housingsim.twin.waiting_list import WaitingList, waiting_list

_DATE = "(day of arrival)"
_FIRST_DAY, _LAST_DAY = pd.Timestamp("2000-01-01"), pd.Timestamp("2110-01-01")
"""Everyone is taken to arrive on the first, so that the calendar counts only the time waited. The
last is later than any wait can end, so that each is censored where its own record stops.
"""
_NO_DATES = Notice(
    "no-dates",
    "Without dates, today's practice and today's list are unknown, and everyone is taken to have "
    "been seen from arrival. The scenario starts empty, has only the policy fcfs, and offers units "
    "in the proportion in which finished waits ended in one. Give --date for a twin of the list.",
)


def learn_undated_list(
    records: pd.DataFrame,
    arrivals_per_day: float,
    options: OutcomeOptions,
    *,
    progress: Progress = silent,
    **columns: Any,
) -> LearnedList:
    """As `learn_list`, for a table with no dates. `columns` are those of `waiting_list`."""
    if not 0 < arrivals_per_day < math.inf:
        raise InputError(f"--arrivals-per-day is {arrivals_per_day:g}, but it should be above 0.")
    period = {"date": _DATE, "since": _FIRST_DAY.date(), "until": _LAST_DAY.date()}
    listed = waiting_list(records.assign(**{_DATE: _FIRST_DAY}), **(columns | period))
    listed, options = with_outcome_columns(listed, options)
    _require_time_waited(listed)
    history = read_history(listed.records, listed.options)
    progress("Comparing each person placed with like people still waiting")
    evidence = evidence_of(listed, history, options)
    scenario = _scenario(evidence, history, arrivals_per_day, listed.options.synthetic)
    on_answers = [w for w in (*listed.warnings, *history.warnings) if w.code in ANSWER_CODES]
    warnings = (*on_answers, *evidence.warnings, _NO_DATES)
    return LearnedList(evidence=evidence, scenario=scenario, warnings=warnings)


def _require_time_waited(listed: WaitingList) -> None:
    days = as_number(listed.records, listed.options.days_on_list)
    waiting = as_category(listed.records, listed.options.resource).isna()
    if len(rows := days.index[days.isna() & waiting]):
        raise InputError(
            f"Column {days.name!r}, row {rows[0]}: blank for someone still waiting. Fill in the "
            "days waited so far, or give --date."
        )


def _scenario(
    evidence: Evidence, history: ListHistory, arrivals_per_day: float, synthetic: bool
) -> Scenario:
    """A cohort for each queue, with no list to start from and no policy for today."""
    sample, outcomes = evidence.comparison.sample, evidence.outcomes()
    parts = eligibility_parts(sample.values, sample.gate, outcomes.queues, outcomes.flags)
    described, left = np.any([part.members for _, part in parts], axis=0), sample.events(LEFT)
    leaving = np.zeros_like(left)
    cohorts: dict[str, Cohort] = {}
    for queue, part in parts:
        rates = _leaving_rates(left[part.members], sample.exposure[part.members])
        leaving[part.members] = rates
        cohorts[f"c{len(cohorts) + 1}"] = Cohort(
            rate=shortened(arrivals_per_day * part.members[described].mean()),
            queue=queue,
            leaving_rates=tuple(map(shortened, rates)),
            rule=part.rule,
        )
    finished = sample.ending[sample.ending != WAITING]
    units = {
        name: Resource(
            rate=shortened(arrivals_per_day * float(np.mean(finished == at))), hold_days=HOLD_DAYS
        )
        for at, name in enumerate(sample.resources)
    }
    scenario = SavedTwin(
        name=f"A {'synthetic ' * synthetic}list without dates",
        baseline=history.baseline,
        synthetic=synthetic,
        wait_steps=tuple(WAIT_STEPS.tolist()),
        resources={history.baseline: Resource(rate=0.0), **units},
        cohorts=cohorts,
        policies={FCFS: Policy()},
    )
    return with_outcomes(scenario, outcomes, sample.values, leaving, [part for _, part in parts])


def _leaving_rates(left: Floats, exposure: Floats) -> Floats:
    """The daily rate of leaving in each step, with one leaver at the overall rate as a prior."""
    days_per_leaver = (exposure.sum() + 1) / (left.sum() + 1)
    return np.asarray((left.sum(axis=0) + 1) / (exposure.sum(axis=0) + days_per_leaver))
