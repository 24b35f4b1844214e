"""A study's answer in plain words. It claims a gain only when held-out records show one."""

import math

from housingsim.findings import Estimate
from housingsim.optimize.result import DESIGNED
from housingsim.policies.topology import FCFS
from housingsim.report import words
from housingsim.report.housing.one_shot.outcome import (
    is_from_a_list,
    outcome_meaning,
    outcome_words,
)
from housingsim.report.housing.wording import wait_beside
from housingsim.study.one_shot.study import Study


def headline(study: Study) -> str:
    """Whether the designed rules do better than the placements that were really made."""
    if is_from_a_list(study.learned):
        return (
            "No gain is shown: these records look like a waiting list, and without each person's "
            "time on it, help can look like harm. Run again with --days-on-list, or on the HMIS "
            "export."
        )
    outcome, held_out = outcome_words(study.learned), study.held_out[DESIGNED]
    gain = held_out.gain_over_today
    if not math.isfinite(gain.se):
        return "No gain is shown: too few records were set aside to test any rule on."
    rules = "one shared list" if _is_pooled(study) else "the designed rules"
    rules += " and the supply that you gave" * bool(study.learned.options.supply)
    finding = f"{rules} in place of today's practice, {_change(study, gain)}."
    if outcome.direction(gain.interval) < 1:
        return f"No gain is shown. With {finding}"
    if any(notice.code == "placebo-failed" for notice in study.warnings):
        return f"With {finding} But a check of the method failed, so do not rely on that."
    if _is_pooled(study):
        return f"With {finding} No eligibility rule was found that does better still."
    if outcome.direction(held_out.gain_over_fcfs.interval) < 1:
        return f"With {finding} They are not shown to beat one shared list, which is simpler."
    return f"With {finding}"


def answer(study: Study) -> list[str]:
    """What the outcome is, how long people wait, and what the headline rests on."""
    meaning = outcome_meaning(study.learned)
    if is_from_a_list(study.learned):
        return [
            *_observed_waits(study),
            f"{meaning} Only those who stay long enough get a unit, so those who went without are "
            "not a fair comparison. Do not change the rules on any figure for outcomes below.",
        ]
    return [
        f"{meaning} The rules were tested on {study.held_out[DESIGNED].people:,} records that were "
        "set aside. The test holds only if nothing unrecorded steered who got what.",
        *_against_a_shared_list(study),
    ]


def who_gets_what(study: Study) -> list[str]:
    """Where most of each resource goes under the design, and who would get nothing."""
    if _is_pooled(study):
        return []
    designed = study.analysis.policies[DESIGNED]
    clauses = []
    for resource in study.learned.effects:
        flows = {name: queue.flow[resource] for name, queue in designed.queues.items()}
        if total := sum(flows.values()):
            main = max(flows, key=flows.__getitem__)
            rule = study.learned.queues[main].rule
            clauses.append(f"{flows[main] / total:.0%} of {resource} goes to “{rule}”")
    return [f"Under the designed rules, {words.listing(clauses)}."]


def _is_pooled(study: Study) -> bool:
    designed, pooled = (study.analysis.policies[name].cohorts for name in (DESIGNED, FCFS))
    return all(designed[cohort].eligible == pooled[cohort].eligible for cohort in pooled)


def _change(study: Study, gain: Estimate) -> str:
    return outcome_words(study.learned).change(gain.estimate, gain.interval)


def _observed_waits(study: Study) -> list[str]:
    waits = [
        f"{words.days(wait.estimate)} days for {name}"
        for name, wait in study.learned.observed_waits.items()
        if math.isfinite(wait.estimate)
    ]
    return [f"In the records, the average wait was {words.listing(waits)}."] if waits else []


def _against_a_shared_list(study: Study) -> list[str]:
    if _is_pooled(study):
        return []
    designed, pooled = (study.analysis.policies[name] for name in (DESIGNED, FCFS))
    text = "Against one shared list, served in order of arrival, "
    text += _change(study, study.held_out[DESIGNED].gain_over_fcfs)
    if math.isfinite(designed.mean_wait):
        text += f", and {wait_beside(study.scenario, designed.mean_wait, pooled.mean_wait)}"
    baseline = study.scenario.baseline
    if shut_out := sum(c.rate for c in designed.cohorts.values() if c.eligible == (baseline,)):
        text += (
            f". {shut_out / designed.rate:.0%} of people could get nothing but {baseline}, even "
            "where more would help them"
        )
    return [f"{text}."]
