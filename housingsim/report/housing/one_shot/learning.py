"""The report of `learn`."""

from typing import Any

from housingsim.estimate.checks.truth import Truth
from housingsim.estimate.learned import Learned
from housingsim.report import words
from housingsim.report.housing.assumptions import causal_assumptions
from housingsim.report.housing.one_shot.diagnostics import diagnostics_section
from housingsim.report.page import Block, Report, Rows, Section, Table
from housingsim.report.plots import Point, dot_plot
from housingsim.scenarios.file import scenario_to_toml


def learning_report(learned: Learned) -> Report:
    """The queues that the records support, and what each resource does in each."""
    scenario, count = learned.scenario, len(learned.queues)
    found = (
        f"fall into {count} queues that differ in what they gain from each resource"
        if count > 1
        else "show no clear difference in who gains from what, so they form one queue"
    )
    return Report(
        title=f"Who benefits from what: {scenario.name}",
        headline=f"The {learned.people:,} people in the records {found}.",
        summary=effects_table(learned),
        sections=[
            Section("Effects by queue", effect_figures(learned)),
            diagnostics_section(learned),
            Section("Assumptions", [causal_assumptions(learned.options)]),
        ],
        warnings=learned.warnings,
        synthetic=scenario.synthetic,
        results=learning_results(learned),
        tables=learning_tables(learned),
        attachments={"scenario.toml": scenario_to_toml(scenario)},
    )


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
    """A row for each queue, and one for everyone."""
    rows = [(name, q.rule, q.people, q.effects) for name, q in learned.queues.items()]
    rows.append(("all", "everyone", learned.people, learned.effects))
    return Table(
        f"The change in {learned.options.outcome} from getting each resource in place of "
        f"{learned.scenario.baseline}, with 95% intervals. {_direction(learned)}",
        ["Queue", "Rule", "People", *learned.effects],
        [
            [name, rule, words.count(people)]
            + [
                words.estimate(effects[resource], signed=True) if resource in effects else "closed"
                for resource in learned.effects
            ]
            for name, rule, people, effects in rows
        ],
        text_columns=2,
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
