"""What each policy would gain over today's practice, and which one is recommended."""

from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.lists.gains import Gain
from housingsim.estimate.lists.regression import PLAUSIBLE
from housingsim.estimate.results import Truth
from housingsim.findings import DAYS_PER_YEAR, Estimate
from housingsim.optimize.result import DESIGNED
from housingsim.report import words
from housingsim.report.housing.lists.forecasting.labels import rule_label
from housingsim.report.housing.lists.outcomes.effects import (
    case_label,
    direction,
    in_each_case,
    outcome_name,
    scale,
)
from housingsim.report.page import Block, Section, Table
from housingsim.study.lists.study import ListStudy
from housingsim.twin.results import TODAY

_FINDINGS = {1: "a gain", 0: "not clear", -1: "a loss"}


def in_a_year(study: ListStudy, gain: Estimate) -> Estimate:
    """A gain for each arrival, summed over a year's arrivals at today's rate."""
    arrivals = DAYS_PER_YEAR * sum(cohort.rate for cohort in study.scenario.cohorts.values())
    return Estimate(gain.estimate * arrivals, gain.se * arrivals)


def yearly_unit(evidence: Evidence) -> str:
    """The unit of `in_a_year`, which counts people only if the outcome is yes or no."""
    return "people a year" if evidence.comparison.sample.binary else "in total a year"


def recommendation_in_words(study: ListStudy, evidence: Evidence) -> str:
    """Which policy to follow, and why."""
    if DESIGNED not in study.outcomes:
        return "Keep today's practice: no other rule was designed."
    gain = study.outcomes[DESIGNED].gain_over[TODAY]
    size = (
        f"{outcome_name(evidence)} by {words.estimate(gain.overall, signed=True)} among all who "
        f"arrive, or {_yearly(study, gain.overall)} {yearly_unit(evidence)}"
    )
    if study.recommendation.policy == DESIGNED:
        return (
            f"The designed rule is recommended. With the same units, it would change {size}. "
            "Records that did not choose the rule show this gain, and it holds if those who lost "
            "touch did somewhat better or worse."
        )
    reasons = {
        1: "That gain would not be clear if those who lost touch fared differently from the rest, "
        "which is plausible.",
        0: "That could be chance.",
        -1: "That is worse than today.",
    }
    return (
        "Keep today's practice: the designed rule is not shown to do better. On records that did "
        f"not choose it, it changes {size}. {reasons[direction(evidence, gain.overall)]}"
    )


def gains_section(study: ListStudy, evidence: Evidence, truth: Truth | None = None) -> Section:
    """The recommendation, and each policy's gain."""
    blocks: list[Block] = [recommendation_in_words(study, evidence), gains_table(study, evidence)]
    if truth and DESIGNED in truth.values:
        gain = truth.values[DESIGNED] - truth.today
        blocks.append(
            "This town is synthetic, so the designed rule can be tried in it. In one true future "
            f"its gain is {words.number(gain, signed=True)}, from a mean outcome of "
            f"{words.number(truth.today)} under today's practice."
        )
    return Section("Would another rule improve outcomes?", blocks)


def gains_table(study: ListStudy, evidence: Evidence) -> Table:
    """A row for each policy, with today's practice first."""

    def against_today(gain: Gain) -> list[str]:
        doubt = ", with doubt" * _in_doubt(evidence, gain)
        sign = direction(evidence, gain.overall)
        return [*_cells(study, gain.overall), _FINDINGS[sign] + doubt * bool(sign)]

    return Table(
        f"The outcome is {outcome_name(evidence)}, among all who arrive, with today's supply. It "
        "is judged on "
        f"records that did not choose the rule. {scale(evidence)} “With doubt” marks a finding "
        "that unknown destinations could plausibly undo.",
        ["Rule", "Mean outcome", "Against today", yearly_unit(evidence).capitalize(), "Finding"],
        [
            [rule_label(study.forecast, name), words.estimate(each.value)]
            + ([""] * 3 if name == TODAY else against_today(each.gain_over[TODAY]))
            for name, each in study.outcomes.items()
        ],
        stacked=True,
    )


def gains_by_group(study: ListStudy, evidence: Evidence) -> list[Block]:
    """For each attribute, its groups' outcomes today and the designed rule's gain for them."""
    if DESIGNED not in study.outcomes:
        return []
    today = study.outcomes[TODAY].groups
    return [
        Table(
            f"Outcomes by {attribute}: {outcome_name(evidence)}, among all who arrive. "
            f"{scale(evidence)}",
            [attribute, "Today's practice", "Change with the designed rule"],
            [
                [
                    group,
                    words.estimate(today[attribute][group].value),
                    words.estimate(each.gain_over[TODAY].overall, signed=True),
                ]
                for group, each in groups.items()
            ],
            stacked=True,
        )
        for attribute, groups in study.outcomes[DESIGNED].groups.items()
        if groups
    ]


def verdict_by_case(study: ListStudy, evidence: Evidence) -> Table:
    """The designed rule's gain in each case of unknown destinations."""
    gain = study.outcomes[DESIGNED].gain_over[TODAY]
    return Table(
        "The designed rule against today's practice in each case. It is recommended only if it "
        "shows a gain as assumed and in both plausible cases.",
        ["If they did", "Against today", yearly_unit(evidence).capitalize(), "Finding"],
        [
            [case_label(case), *_cells(study, each), _FINDINGS[direction(evidence, each)]]
            for case, each in in_each_case(gain.overall, gain.cases).items()
        ],
    )


def _in_doubt(evidence: Evidence, gain: Gain) -> bool:
    sign = direction(evidence, gain.overall)
    return any(direction(evidence, gain.cases[case]) != sign for case in PLAUSIBLE)


def _cells(study: ListStudy, gain: Estimate) -> list[str]:
    return [words.estimate(gain, signed=True), _yearly(study, gain)]


def _yearly(study: ListStudy, gain: Estimate) -> str:
    total = in_a_year(study, gain)
    middle, low, high = (words.whole(x, signed=True) for x in (total.estimate, *total.interval))
    return f"{middle} ({low} to {high})"
