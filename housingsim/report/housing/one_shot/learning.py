"""The report of `learn`."""

import math
from dataclasses import replace
from typing import Any

from housingsim.estimate.one_shot.learned import Learned
from housingsim.estimate.results import Truth
from housingsim.findings import Estimate
from housingsim.report import words
from housingsim.report.housing.one_shot.assumptions import causal_assumptions
from housingsim.report.housing.one_shot.cautions import study_themes
from housingsim.report.housing.one_shot.diagnostics import diagnostics_section
from housingsim.report.housing.one_shot.outcome import (
    is_from_a_list,
    outcome_meaning,
    outcome_words,
)
from housingsim.report.page import Block, Report, Rows, Section, Table
from housingsim.report.plots import Point, dot_plot
from housingsim.scenarios.file import scenario_to_toml


def learning_report(learned: Learned) -> Report:
    """The queues that the records support, and what each resource does in each."""
    scenario = learned.scenario
    return Report(
        title=f"Who benefits from what: {scenario.name}",
        headline=_headline(learned),
        answer=_answer(learned),
        summary=effects_table(learned),
        sections=[
            *[Section("Effects by queue", effect_figures(learned))] * (len(learned.queues) > 1),
            replace(diagnostics_section(learned), folded=True),
            Section("Assumptions", [causal_assumptions(learned.options)], folded=True),
        ],
        warnings=learned.warnings,
        themes=study_themes(learned.warnings),
        synthetic=scenario.synthetic,
        results=learning_results(learned),
        tables=learning_tables(learned),
        attachments={"scenario.toml": scenario_to_toml(scenario)},
    )


def _headline(learned: Learned) -> str:
    if is_from_a_list(learned):
        return (
            "No effect is shown: these records look like a waiting list, and without each person's "
            "time on it, help can look like harm. Run again with --days-on-list."
        )
    outcome, baseline = outcome_words(learned), learned.scenario.baseline
    known = {name: each for name, each in learned.effects.items() if math.isfinite(each.se)}
    if not known:
        return "No effect is shown: the records are too few."
    # The effect that is surest to be good, so that a wide interval cannot win by luck.
    sign = -1 if outcome.lower_is_better else 1
    name = max(known, key=lambda name: min(sign * end for end in known[name].interval))
    change = outcome.change(known[name].estimate, known[name].interval)
    doubt = "No resource is shown to help. " * (outcome.direction(known[name].interval) < 1)
    return f"{doubt}With {name} in place of {baseline}, {change}."


def _answer(learned: Learned) -> list[str]:
    count = len(learned.queues)
    found = (
        f"were sorted into {count} queues, by how much they seem to gain from each resource"
        if count > 1
        else "show no clear difference in who gains from what, so they form one queue"
    )
    return [
        f"{outcome_meaning(learned)} The effects hold only if nothing unrecorded steered who got "
        "what.",
        f"The {learned.people:,} people in the records {found}.",
    ]


def learning_results(learned: Learned) -> dict[str, Any]:
    """The JSON keys of `learn`."""
    return {
        "people": learned.people,
        "effects": learned.effects,
        "queues": learned.queues,
        "observed_waits": learned.observed_waits,
        "diagnostics": learned.diagnostics,
    }


def effects_table(learned: Learned) -> Table:
    """A row for everyone, and one for each queue."""
    outcome = outcome_words(learned)
    queues = [(f"{name}: {q.rule}", q.people, q.effects) for name, q in learned.queues.items()]
    rows = [("Everyone", learned.people, learned.effects), *queues * (len(queues) > 1)]

    def cell(effect: Estimate | None) -> str:
        return outcome.cell(effect.estimate, effect.interval, signed=True) if effect else "not open"

    return Table(
        f"{outcome.heading}: the change from getting each resource in place of "
        f"{learned.scenario.baseline}, with 95% intervals. {_direction(learned)}",
        ["Who", "People", *learned.effects],
        [
            [who, words.count(people), *(cell(effects.get(name)) for name in learned.effects)]
            for who, people, effects in rows
        ],
        stacked=True,
    )


def effect_figures(learned: Learned, truth: Truth | None = None) -> list[Block]:
    """Each queue's effects with their intervals, beside the truth where that is known."""
    known = truth.queue_effects if truth else {}
    series = {
        resource: {
            f"{name}: {queue.rule}": Point(
                effect.estimate, effect.interval, known.get(name, {}).get(resource, float("nan"))
            )
            for name, queue in learned.queues.items()
            if (effect := queue.effects.get(resource))
        }
        for resource in learned.effects
    }
    caption = (
        "Effects with 95% intervals, estimated on records that did not shape the queues. "
        + _direction(learned)
    )
    label = f"change in {learned.options.outcome} against {learned.scenario.baseline}"
    return [dot_plot(caption, series, label, reference=0, first_series=1)]


def learning_tables(learned: Learned) -> dict[str, Rows]:
    """The effects, a row for each queue and resource."""
    return {
        "effects": [
            {"queue": name, "rule": queue.rule, "people": queue.people, "resource": resource}
            | {"effect": effect.estimate, "se": effect.se}
            for name, queue in learned.queues.items()
            for resource, effect in queue.effects.items()
        ]
    }


def _direction(learned: Learned) -> str:
    return "Lower is better." if learned.scenario.lower_is_better else "Higher is better."
