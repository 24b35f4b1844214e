"""A study's proposal: the designed rule only where it is recommended, and what outcomes show."""

from collections.abc import Iterator
from dataclasses import replace

from housingsim.estimate.lists.evidence import Evidence
from housingsim.findings import Estimate
from housingsim.optimize.result import DESIGNED, Design
from housingsim.report import words
from housingsim.report.housing.lists.brief import proposal
from housingsim.report.housing.lists.brief.proposal import NAME_LENGTH, Proposal
from housingsim.report.housing.lists.forecasting import cells, changes, labels
from housingsim.report.housing.lists.forecasting.offers import priority_in_brief
from housingsim.report.housing.lists.outcomes import effects
from housingsim.report.housing.lists.outcomes.gains import in_a_year
from housingsim.study.lists.access import NO_SCORE
from housingsim.study.lists.study import ListStudy
from housingsim.twin.results import TODAY, Range

_NEXT_STEPS = {
    "lottery": "A trial that gives some units by lot could settle it.",
    "out-of-reach": "This list alone is too small for a trial to settle it.",
    "ruled-out": "The records rule out a worthwhile gain from it.",
    "follow-up": "Finding out what became of those who left could settle it.",
    "outcomes-first": "To learn whether another rule would do better, first record a yes-or-no "
    "outcome for everyone, such as staying housed for a year.",
}


def study_proposal(study: ListStudy) -> Proposal:
    """The designed rule if it is recommended, and else what the user asked for, or nothing."""
    evidence, design = study.evidence, study.design
    if evidence and design and study.recommendation.policy == DESIGNED:
        return _designed(study, evidence, design)
    rules = [name for name in study.forecast.options.rules if name != DESIGNED]
    asked = proposal.asked_for(study.forecast, rules)
    next_step = [_NEXT_STEPS[study.settling.remedy]] if study.settling else []
    if evidence is None:
        unknown = " ".join(["The records cannot show who stays housed.", *next_step])
        return replace(asked, statements=[*asked.statements, unknown])
    asides = [*_what_housing_does(evidence), *asked.asides]
    unproven = f"A new rule was tested, but is not shown to {_aim(evidence)}."
    asked = replace(asked, on_design=unproven if design else "")
    if rules:
        return replace(asked, statements=[*asked.statements, _own_gain(study, evidence, rules[0])])
    if design is None:
        return replace(asked, asides=asides)
    return replace(
        asked,
        verdict=asked.verdict
        if asked.future
        else "No new rule is shown to do better than today's.",
        statements=[*asked.statements, " ".join([unproven, *next_step])],
        asides=asides,
    )


def _designed(study: ListStudy, evidence: Evidence, design: Design) -> Proposal:
    forecast, gain = study.forecast, study.outcomes[DESIGNED].gain_over[TODAY].overall
    future, yearly = forecast.policies[DESIGNED], in_a_year(study, gain).estimate
    benefit = "improve outcomes"
    if evidence.housed_for and yearly > 0:
        benefit = f"help about {words.whole(yearly)} more people a year stay housed"
    bands = design.access.score_bands if design.access else {}

    def scoring(sign: int) -> list[str]:
        moved = [
            (b, each.change) for b, each in bands.items() if cells.direction(each.change) == sign
        ]
        return [
            f"people {'with no score' if band == NO_SCORE else f'scoring {band}'} "
            f"({words.whole(abs(change.estimate))} {'more' if sign > 0 else 'fewer'} a year)"
            for band, change in sorted(moved, key=lambda each: -abs(each[1].estimate))
        ]

    statements = [
        "Change who goes first, toward those whom housing helps most. "
        + _gain_in_words(study, evidence, gain),
        " ".join(proposal.who_gains_and_loses(future, scoring(1), scoring(-1))),
    ]
    if design.attributes_used:
        used = words.shorten(words.listing(design.attributes_used), NAME_LENGTH)
        statements.append(f"It uses a person's {used}: take legal advice.")
    if any(notice.code == "requirement-missed" for notice in study.warnings):
        statements.append("The rule misses a limit set for it: see the full report.")
    if (effect := changes.change_in_words(forecast, future.versus_today)) != changes.NO_DIFFERENCE:
        statements.append(f"It {effect}")
    return Proposal(
        future=future,
        verdict=f"With the same units, a new rule could {benefit}.",
        on_design=f"Separately, a new rule could {benefit} (see the report).",
        statements=statements,
        asides=[
            *proposal.added_aside(forecast),
            priority_in_brief(design.policy, design.scenario),
            *_what_housing_does(evidence),
        ],
    )


def _own_gain(study: ListStudy, evidence: Evidence, rule: str) -> str:
    """A user's rule may have been chosen by looking at these records, which flatters it."""
    gain = study.outcomes[rule].gain_over[TODAY]
    if gain.is_shown(evidence.options.lower_is_better):
        size = _gain_in_words(study, evidence, gain.overall)
        return f"{size} That is overstated if these records helped choose the rule."
    if effects.direction(evidence, gain.overall) < 0:
        return f"It seems to do harm. {_gain_in_words(study, evidence, gain.overall)}"
    return f"It is not shown to {_aim(evidence)}."


def _aim(evidence: Evidence) -> str:
    if evidence.housed_for:
        return f"help more people stay housed {evidence.housed_for}"
    return f"improve the outcome {_column(evidence)}"


def _gain_in_words(study: ListStudy, evidence: Evidence, gain: Estimate) -> str:
    """A clear gain or loss, in people if the outcome is yes or no."""
    if not evidence.comparison.sample.binary:
        return (
            f"The outcome {_column(evidence)} would change by {words.estimate(gain, signed=True)} "
            "a person."
        )
    yearly = in_a_year(study, gain)
    size = Range(abs(yearly.estimate), *sorted(map(abs, yearly.interval)))
    return (
        f"Each year about {words.whole(size.estimate)} {'more' if gain.estimate > 0 else 'fewer'} "
        f"people {changes.likely(size)} would {_have_outcome(evidence)}."
    )


def _what_housing_does(evidence: Evidence) -> Iterator[str]:
    """Yield which kinds of housing clearly help or harm. Their sizes need the report's ranges."""
    clear = {
        labels.resource_name(name): effects.direction(evidence, effect)
        for name, effect in effects.learned_effects(evidence).items()
        if effects.is_clear(evidence, name)
    }
    if not clear:
        yield f"No kind of housing is clearly shown to {_aim(evidence)}."
    for sign, how in ((-1, "worse"), (1, "better")):
        if names := [name for name, direction in clear.items() if direction == sign]:
            yield f"People given {words.listing(names, 'or')} seem to do {how} for it."


def _have_outcome(evidence: Evidence) -> str:
    if evidence.housed_for:
        return f"stay housed {evidence.housed_for}"
    return f"have the outcome {_column(evidence)}"


def _column(evidence: Evidence) -> str:
    return f"“{words.shorten(evidence.options.outcome or '', NAME_LENGTH)}”"
