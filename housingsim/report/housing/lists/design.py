"""The report of `design` on the twin of a list."""

import math
from collections.abc import Iterator

from housingsim.evaluation.evaluator import Evaluator
from housingsim.evaluation.result import Evaluation
from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.result import DESIGNED, Design, VersusToday
from housingsim.report import words
from housingsim.report.housing.evaluations import evaluation_tables
from housingsim.report.housing.lists.forecasting.labels import usual_label
from housingsim.report.housing.lists.forecasting.offers import rule_in_lines
from housingsim.report.housing.tradeoffs import attribute_use, tradeoff_sections
from housingsim.report.housing.wording import (
    OutcomeWords,
    policy_phrase,
    wait_beside,
)
from housingsim.report.page import Report, Section, Table
from housingsim.report.serialise import fields_of
from housingsim.scenarios.file import scenario_to_toml
from housingsim.scenarios.groups import MIXED, attribute_names, group_members
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.rules_file import rules_to_toml


def list_design_report(design: Design, today: VersusToday, evaluate: Evaluator) -> Report:
    """The designed rule in words, and its figures beside those of today's practice."""
    scenario = design.scenario
    names = dict.fromkeys((today.policy, DESIGNED, *scenario.policies))
    policies = {today.policy: today.practice} | scenario.policies
    evaluations = {name: evaluate(policies[name]) for name in names}
    compared = {name: evaluations[name] for name in (today.policy, DESIGNED)}
    by_group = [_groups_table(scenario, name, compared) for name in attribute_names(scenario)]
    sections = [
        Section("Beside today's practice", [_policies_table(scenario, evaluations)]),
        Section("By group", by_group),
        *tradeoff_sections(design),
    ]
    return Report(
        title=f"Design: {scenario.name}",
        headline=_headline(design, today),
        answer=[_placed(evaluations[today.policy], evaluations[DESIGNED]), *_answer(design, today)],
        summary=rule_table(design),
        sections=[section for section in sections if section.blocks],
        warnings=design.warnings,
        synthetic=scenario.synthetic,
        results=fields_of(design),
        tables=evaluation_tables(scenario, evaluations),
        attachments={"scenario.toml": scenario_to_toml(scenario), **rules_file(design)},
    )


def rule_table(design: Design) -> Table:
    """The designed rule, with a line for each tier."""
    return Table(
        "With --out, the rule is saved as rules.toml, to edit and give to forecast --rules.",
        ["Resource", "Who gets a unit"],
        [list(line) for line in rule_in_lines(design.policy, design.scenario)],
        text_columns=2,
    )


def rules_file(design: Design) -> dict[str, str]:
    """The designed rule as an attachment."""
    return {"rules.toml": rules_to_toml({DESIGNED: design.policy})}


def _headline(design: Design, today: VersusToday) -> str:
    scenario, outcome = design.scenario, OutcomeWords.of(design.scenario)
    opening = f"With the designed rule in place of {policy_phrase(scenario, today.policy)}"
    wait = wait_beside(scenario, design.mean_wait, today.mean_wait)
    if not scenario.has_outcomes:
        return f"{opening}, {wait}."
    change = outcome.change(design.value - today.value, today.gain_ci)
    if outcome.direction(today.gain_ci) < 1:
        return f"No gain is shown. {opening}, {change}, and {wait}."
    return (
        f"{opening}, {change}, and {wait}. That is the model's own figure, not yet tested: its "
        "range takes the effects as exact, and the true gain may be nothing."
    )


def _placed(today: Evaluation, designed: Evaluation) -> str:
    before, after = (
        words.whole(100 * (1 - each.unmatched_share.estimate)) for each in (today, designed)
    )
    if before == after:
        return (
            f"Either way, about {after} of every 100 people are placed. The rule changes who is "
            "placed and when; it houses nobody more."
        )
    return f"About {before} of every 100 people are placed today, and {after} under the rule."


def _answer(design: Design, today: VersusToday) -> Iterator[str]:
    if design.scenario.has_outcomes:
        yield (
            "The figures are from five simulated years. They take the learned effects as true, so "
            "they overstate any gain and are no reason to change practice. The study command "
            "tests the gain on records that did not choose the rule."
        )
    else:
        yield (
            "This scenario has no outcomes, so nothing is said about them. Within its "
            "requirements, the rule favours higher scores, where there are any."
        )
    if math.isfinite(design.bound):
        yield (
            "In the long run, at the very best within the limit on the wait, "
            f"{OutcomeWords.of(design.scenario).level(design.bound)}."
        )
    aim = f"The rule is designed for {design.fairness}. " if design.fairness else ""
    yield aim + attribute_use(design)


def _policies_table(scenario: Scenario, evaluations: dict[str, Evaluation]) -> Table:
    outcome = OutcomeWords.of(scenario)

    def cells(each: Evaluation) -> list[str]:
        value, wait = each.value, each.mean_wait
        return [
            *[outcome.cell(value.estimate, value.interval())] * scenario.has_outcomes,
            words.percent(each.unmatched_share.estimate),
            words.days_with_interval(wait.estimate, wait.interval(floor=0)),
        ]

    return Table(
        "Simulated over five years on the same arrivals. Waits are those of the people placed. "
        "The 95% intervals are for the simulation's error alone.",
        ["Rule", *[outcome.heading] * scenario.has_outcomes, "Not housed", "Average wait (days)"],
        [[usual_label(name), *cells(each)] for name, each in evaluations.items()],
        stacked=True,
    )


def _groups_table(scenario: Scenario, attribute: str, compared: dict[str, Evaluation]) -> Table:
    rows = []
    for group, members in group_members(scenario, attribute).items():
        for name, each in compared.items():
            people = each.arrival_rates * members
            placed = people * each.shares.sum(axis=1)
            counted, total = placed > 0, placed.sum()
            rows.append(
                [
                    group,
                    usual_label(name),
                    words.whole(total * DAYS_PER_YEAR),
                    words.percent(total / (people.sum() or math.nan)),
                    words.days(placed[counted] @ each.waits[counted] / (total or math.nan)),
                ]
            )
    caption = f"By {attribute}, in the same runs. These are central figures; forecast gives ranges."
    if any(group == MIXED for group, *_ in rows):
        caption += f" “{MIXED}” holds people of any group whose cohort is too small to divide."
    return Table(
        caption,
        [attribute, "Rule", "Placed a year", "Share placed", "Average wait (days)"],
        rows,
        text_columns=2,
    )
