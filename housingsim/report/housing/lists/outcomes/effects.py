"""What each resource does: overall, in each queue, and if unknown destinations differ."""

import math

from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.lists.regression import CASES, PLAUSIBLE
from housingsim.estimate.results import Truth
from housingsim.findings import Estimate
from housingsim.report import words
from housingsim.report.housing.lists.forecasting.labels import resource_name
from housingsim.report.page import Block, Figure, Section, Table
from housingsim.report.plots import Point, dot_plot

AS_THE_REST = "the same"
"""The case behind every main figure: leavers with no known outcome fared as like leavers did."""
CASE_ORDER = (*list(CASES)[:2], AS_THE_REST, *list(CASES)[2:])
METHOD = (
    "Each person who was placed is compared with like people who had waited as long and were "
    "still waiting. A comparison with everyone who left without a placement would be unfair, "
    "because to be placed a person must first stay. The effects are causal only if, among those "
    "waiting on a given day, nothing unrecorded steers who gets the unit."
)


def direction(evidence: Evidence, change: Estimate) -> int:
    """1 if a change's whole interval is for the better, -1 if it is for the worse, and else 0."""
    low, high = change.interval
    return ((low > 0) - (high < 0)) * (-1 if evidence.options.lower_is_better else 1)


def is_clear(evidence: Evidence, resource: str) -> bool:
    """Whether a resource has an effect that neither chance nor unknown destinations explain."""
    effect = evidence.effects[resource]
    sign = direction(evidence, effect) if effect else 0
    return bool(sign) and not _in_doubt(evidence, resource, sign)


def outcome_name(evidence: Evidence) -> str:
    """What the outcome is, if the records are an export's, and else the name of its column."""
    if evidence.housed_for:
        return f"the share who stay housed {evidence.housed_for}"
    return f"“{evidence.options.outcome}”"


def learned_effects(evidence: Evidence) -> dict[str, Estimate]:
    """The effects of the resources that have one."""
    return {name: effect for name, effect in evidence.effects.items() if effect}


def in_each_case(main: Estimate, cases: dict[str, Estimate]) -> dict[str, Estimate]:
    """A figure in every case of unknown destinations, from the worst case to the best."""
    return {case: main if case == AS_THE_REST else cases[case] for case in CASE_ORDER}


def case_label(case: str) -> str:
    """A case as the heading of a row."""
    note = "as assumed" if case == AS_THE_REST else "plausible" if case in PLAUSIBLE else "extreme"
    return f"{case.capitalize()} ({note})"


def scale(evidence: Evidence) -> str:
    """How to read a change in the outcome."""
    better = "Lower" if evidence.options.lower_is_better else "Higher"
    share = " +0.100 is 10 more people in every 100." * evidence.comparison.sample.binary
    return f"{better} is better.{share} Brackets hold 95% intervals."


def effects_in_words(evidence: Evidence) -> str:
    """A sentence on each resource's effect on those who got it."""
    return " ".join(_sentence(evidence, name, each) for name, each in evidence.effects.items())


def effects_table(evidence: Evidence, truth: Truth | None = None) -> Table:
    """A row for each resource."""
    return Table(
        f"The change in {outcome_name(evidence)} for those who got each resource, against "
        f"going on without any. {scale(evidence)}",
        ["Resource", "Effect", "Finding", *["True effect"] * bool(truth)],
        [
            [
                name,
                _cell(effect),
                _finding(evidence, name),
                *([words.number(truth.effects[name], signed=True)] if truth else []),
            ]
            for name, effect in evidence.effects.items()
        ],
    )


def effects_section(evidence: Evidence, truth: Truth | None = None) -> Section:
    """The effects, and how they were found."""
    return Section(
        "What housing does", [effects_in_words(evidence), effects_table(evidence, truth), METHOD]
    )


def queues_section(evidence: Evidence, truth: Truth | None = None) -> Section:
    """The effects in each queue."""
    if len(evidence.queues) == 1:
        blocks: list[Block] = ["The records show no clear difference in who gains from what."]
        return Section("Who benefits from what", blocks)
    resources = learned_effects(evidence)
    table = Table(
        "Effects in each queue, from records that did not choose the queues. A letter marks a "
        f"spell of waiting within a queue, and a dash too few outcomes. {scale(evidence)}",
        ["Queue", "Who", "People", *resources],
        [
            [name, queue.rule, words.count(queue.people)]
            + [_cell(queue.effects[resource]) for resource in resources]
            for name, queue in evidence.queues.items()
        ],
        text_columns=2,
        stacked=True,
    )
    return Section("Who benefits from what", [table, *_queue_figures(evidence, truth)])


def unknown_destinations_section(evidence: Evidence, *more: Block) -> Section:
    """How the effects move if leavers with no known outcome differ. `more` blocks follow."""
    title, unknown = "If those who lost touch did better or worse", evidence.unknown_destinations
    if not unknown.share:
        return Section(title, ["The outcome is known for every leaver who was followed up."])
    meanings = (
        "“Worse” and “better” divide and multiply their odds of the outcome by three. In the "
        "extreme cases none of them had it, or all did."
        if evidence.comparison.sample.binary
        else "“Worse” and “better” move their outcome by about half a standard deviation. In the "
        "extreme cases all of them are at one end of the outcomes seen."
    )
    opening = (
        f"Nobody recorded what became of {unknown.share:.0%} of those who left without a "
        "placement. The main figures assume that they did the same as like people whose outcome "
        f"is known. {meanings}"
    )
    cases = {n: in_each_case(e, unknown.effects[n]) for n, e in learned_effects(evidence).items()}
    table = Table(
        f"Each resource's effect in each case. {scale(evidence)}",
        ["If they did", *cases],
        [[case_label(c), *(_cell(each[c]) for each in cases.values())] for c in CASE_ORDER],
    )
    return Section(title, [opening, table, *more])


def _cell(effect: Estimate | None) -> str:
    return words.estimate(effect, signed=True) if effect else words.UNKNOWN


def _finding(evidence: Evidence, resource: str) -> str:
    effect = evidence.effects[resource]
    if effect is None:
        return "too few outcomes"
    if not (sign := direction(evidence, effect)):
        return "not clear"
    return ("helps" if sign > 0 else "harms") + ", with doubt" * _in_doubt(evidence, resource, sign)


def _in_doubt(evidence: Evidence, resource: str, sign: int) -> bool:
    cases = evidence.unknown_destinations.effects[resource]
    return any(direction(evidence, cases[case]) != sign for case in PLAUSIBLE)


def _sentence(evidence: Evidence, resource: str, effect: Estimate | None) -> str:
    name = resource_name(resource)
    if effect is None:
        return f"Too few outcomes are known to learn what {name} does."
    outcome, sign = outcome_name(evidence), direction(evidence, effect)
    if not sign:
        return f"The records show no clear effect of {name} on {outcome}: {_cell(effect)}."
    doubt = ", though unknown destinations could explain that" * _in_doubt(evidence, resource, sign)
    return (
        f"{name[:1].upper()}{name[1:]} {'helps' if sign > 0 else 'seems to harm'} those who get "
        f"it, changing {outcome} by {_cell(effect)}{doubt}."
    )


def _queue_figures(evidence: Evidence, truth: Truth | None) -> list[Figure]:
    known = truth.queue_effects if truth else {}
    series = {
        resource: {
            name: Point(each.estimate, each.interval, known.get(name, {}).get(resource, math.nan))
            for name, queue in evidence.queues.items()
            if math.isfinite((each := queue.effects[resource]).estimate)
        }
        for resource in learned_effects(evidence)
    }
    if not any(series.values()):
        return []
    caption = "Each resource's effect in each queue, with 95% intervals."
    return [dot_plot(caption, series, f"Change in {evidence.options.outcome}", reference=0)]
