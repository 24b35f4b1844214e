"""A study's answer in plain words. It claims a gain only when held-out records show one."""

import math

from housingsim.estimate.checks.immortal_time import IMMORTAL_TIME
from housingsim.findings import DAYS_PER_YEAR, Estimate
from housingsim.optimize.result import DESIGNED
from housingsim.policies.topology import FCFS
from housingsim.report import words
from housingsim.report.housing.one_shot.trust import more_records
from housingsim.study.policies import Study


def headline(study: Study) -> str:
    """One sentence on whether the designed rules do better than one shared list."""
    if _is_from_a_list(study):
        return (
            "No gain is shown: these records look like a waiting list, and without each person's "
            "time on it the effects may be wrong even in sign. Run again with --days-on-list, or "
            "on the HMIS export."
        )
    if _is_pooled(study):
        return (
            "No gain is shown: no eligibility rule was found that does better than one shared "
            "first-come-first-served list."
        )
    gain = study.held_out[DESIGNED].gain_over_fcfs
    match _direction(study, gain):
        case 1:
            return (
                "On held-out records, the designed rules do better than one shared "
                f"first-come-first-served list: {_change(study, gain)}."
            )
        case -1:
            return (
                "No gain is shown: on held-out records the designed rules do worse than one "
                f"shared list, with {_change(study, gain)}."
            )
    return (
        "No gain is shown: held-out records cannot tell the designed rules from one shared "
        "first-come-first-served list."
    )


def answer(study: Study) -> list[str]:
    """What lies behind the headline: the evidence, today's rules, who gains, and the wait."""
    if _is_from_a_list(study):
        return [
            "Only those who stay long enough get a unit, so those who went without are not a fair "
            "comparison. Every effect, gain and designed rule below carries that bias, and the "
            "held-out records share it. Do not change the rules on them."
        ]
    paragraphs = [_evidence(study), *_today(study), _who_gets_more(study), _waits(study)]
    return [paragraph for paragraph in paragraphs if paragraph]


def _is_from_a_list(study: Study) -> bool:
    return any(notice.code == IMMORTAL_TIME for notice in study.learned.warnings)


def _is_binary(study: Study) -> bool:
    return set(study.learned.sample.scores.outcome.tolist()) <= {0, 1}


def _is_pooled(study: Study) -> bool:
    designed, pooled = (study.analysis.policies[name].cohorts for name in (DESIGNED, FCFS))
    return all(designed[cohort].eligible == pooled[cohort].eligible for cohort in pooled)


def _direction(study: Study, gain: Estimate) -> int:
    """1 if the whole interval is on the better side of zero, −1 if on the worse, and else 0."""
    low, high = gain.interval
    side = 1 if low > 0 else -1 if high < 0 else 0
    return -side if study.scenario.lower_is_better else side


def _change(study: Study, gain: Estimate) -> str:
    low, high = (_amount(study, end) for end in gain.interval)
    return f"{_amount(study, gain.estimate)}{' points' * _is_binary(study)} ({low} to {high})"


def _amount(study: Study, change: float) -> str:
    if _is_binary(study):
        return f"{100 * change:+z.1f}".replace("-", "−")
    return words.number(change, signed=True)


def _compared(study: Study, gain: Estimate) -> str:
    verdict = {1: "better", 0: "no gain is shown", -1: "worse"}[_direction(study, gain)]
    return f"{_change(study, gain)}: {verdict}"


def _evidence(study: Study) -> str:
    held_out, model = study.held_out[DESIGNED], study.analysis.policies
    outcome = f"“{study.learned.options.outcome}”"
    unit = f"percentage points of {outcome}" if _is_binary(study) else f"the mean of {outcome}"
    text = (
        f"Changes are in {unit}, with 95% intervals, on {held_out.people:,} records that chose "
        "neither the queues nor the rules."
    )
    if not _is_pooled(study) and _direction(study, held_out.gain_over_fcfs) < 1:
        predicted = model[DESIGNED].value - model[FCFS].value
        text += (
            f" The model predicted {_amount(study, predicted)} against one "
            f"shared list, and those records give {_change(study, held_out.gain_over_fcfs)}. That "
            "is not enough to change the rules on."
        )
        if study.checks and study.checks.records_needed:
            text += f" {more_records(study.checks.records_needed)}"
    supply = " That includes the change from the records' supplies to those given." * bool(
        study.learned.options.supply
    )
    return (
        f"{text} Against the placements that were really made, the designed rules give "
        f"{_compared(study, held_out.gain_over_today)}.{supply} All of this holds only if "
        "nothing unrecorded steered who got what."
    )


def _today(study: Study) -> list[str]:
    readings = {
        "cut-scores": "Applied strictly, today's cut scores",
        "cut-scores-nested": "If each band may also get what the bands below get, they",
    }
    sentences = []
    for name, subject in readings.items():
        if (policy := study.analysis.policies.get(name)) is None:
            continue
        state = (
            "keep up with arrivals"
            if policy.stable
            else f"cannot keep up: {words.percent(policy.unmatched_share)} of people are never "
            f"matched, and the list grows by {policy.backlog_growth * DAYS_PER_YEAR:,.0f} a year"
        )
        if study.design.simulated:
            state = f"leave {words.percent(policy.unmatched_share)} unmatched"
            state += ", on a list that grows without end" * (not policy.stable)
        gain = _compared(study, study.held_out[DESIGNED].gain_over[name])
        sentences.append(f"{subject} {state}. Against that, the designed rules give {gain}.")
    return [" ".join(sentences)]


def _who_gets_more(study: Study) -> str:
    if _is_pooled(study):
        return ""
    queues = study.analysis.policies[DESIGNED].queues
    clauses = []
    for resource in study.learned.effects:
        flows = {name: queue.flow[resource] for name, queue in queues.items()}
        if total := sum(flows.values()):
            main = max(flows, key=flows.__getitem__)
            rule = study.learned.queues[main].rule
            clauses.append(f"{flows[main] / total:.0%} of {resource} goes to “{rule}”")
    text = f"Under the designed rules, {words.listing(clauses)}."
    designed, baseline = study.analysis.policies[DESIGNED], study.scenario.baseline
    shut_out = sum(c.rate for c in designed.cohorts.values() if c.eligible == (baseline,))
    if shut_out:
        text += (
            f" {shut_out / designed.rate:.0%} of people would be eligible for nothing but "
            f"{baseline}, even where they would gain from more."
        )
    return text


def _waits(study: Study) -> str:
    wait, fcfs_wait = (study.analysis.policies[name].mean_wait for name in (DESIGNED, FCFS))
    if _is_pooled(study) or not (0 < fcfs_wait < math.inf and math.isfinite(wait)):
        text = ""
    else:
        ratio = wait / fcfs_wait
        text = f"People wait {ratio:.2f} times as long as on one shared list. "
    if study.scenario.assumed_load is not None:
        text += (
            f"Waits here are relative, not real days: the supply of {study.scenario.baseline} "
            "was assumed."
        )
    return text.strip()
