"""The report of `design`."""

import math
from dataclasses import replace

from housingsim.arraytypes import Floats
from housingsim.evaluation.evaluator import Evaluator
from housingsim.evaluation.result import Evaluation
from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.result import DESIGNED, Design
from housingsim.policies.topology import FCFS, fcfs_policy
from housingsim.queueing.analysis import analyze
from housingsim.report import words
from housingsim.report.housing.analysis import analysis_tables, long_run_table, topology_blocks
from housingsim.report.housing.assumptions import model_assumptions
from housingsim.report.housing.evaluations import evaluation_tables
from housingsim.report.housing.lists.design import list_design_report
from housingsim.report.housing.topology import queue_label
from housingsim.report.housing.tradeoffs import attribute_use, tradeoff_sections
from housingsim.report.housing.what_if import what_if_section
from housingsim.report.housing.wording import (
    OutcomeWords,
    wait_beside,
)
from housingsim.report.page import Report, Rows, Section, Table
from housingsim.report.serialise import fields_of
from housingsim.scenarios.file import scenario_to_toml
from housingsim.scenarios.groups import queue_members
from housingsim.scenarios.model import Scenario

_SHARED_LIST = "one shared list"


def design_report(design: Design) -> Report:
    """The designed policy beside the scenario's own, all judged by the design's method."""
    if design.versus_today and design.evaluator:
        return list_design_report(design, design.versus_today, design.evaluator)
    scenario = design.scenario
    if design.simulated and design.evaluator:
        comparison, tables = _simulated_comparison(design, design.evaluator)
    else:
        comparison, tables = _exact_comparison(scenario)
    return Report(
        title=f"Design: {scenario.name}",
        headline=_headline(design),
        answer=_answer(design),
        summary=eligibility_table(design),
        sections=[
            *comparison,
            *tradeoff_sections(design),
            Section("Assumptions", [model_assumptions(scenario)], folded=True),
        ],
        warnings=design.warnings,
        synthetic=scenario.synthetic,
        results=fields_of(design),
        tables=tables,
        attachments={"scenario.toml": scenario_to_toml(scenario)},
    )


def _exact_comparison(scenario: Scenario) -> tuple[list[Section], dict[str, Rows]]:
    analysis = analyze(
        replace(scenario, policies={FCFS: fcfs_policy(scenario)} | scenario.policies)
    )
    sections = [
        Section("Beside the other policies", [long_run_table(analysis)]),
        what_if_section(analysis.scenario, DESIGNED),
        Section("Who may get what", topology_blocks(analysis)),
    ]
    return sections, analysis_tables(analysis)


def _simulated_comparison(
    design: Design, evaluator: Evaluator
) -> tuple[list[Section], dict[str, Rows]]:
    """Every policy on the arrivals of the headline. The formulas, which would differ, stay out."""
    scenario = design.scenario
    policies = {_SHARED_LIST: design.shared_list or fcfs_policy(scenario)} | scenario.policies
    evaluations = {name: evaluator(policy) for name, policy in policies.items()}
    sections = [
        Section("Beside the other policies", [_policies_table(evaluations)]),
        Section("Who gets what", [_queues_table(scenario, evaluations[DESIGNED])]),
    ]
    return sections, evaluation_tables(scenario, evaluations)


def _policies_table(evaluations: dict[str, Evaluation]) -> Table:
    return Table(
        "Simulated over five years on the same arrivals, with 95% intervals. Waits are those of "
        "the people who got a resource. An unlimited baseline is had at once, and houses nobody.",
        ["Policy", "List grows without end", "Mean outcome", "Not housed", "Average wait (days)"],
        [
            [
                name,
                "yes" if each.overload.grows else "no",
                words.with_interval(each.value.estimate, each.value.interval()),
                words.percent(each.unmatched_share.estimate),
                words.days_with_interval(each.mean_wait.estimate, each.mean_wait.interval(floor=0)),
            ]
            for name, each in evaluations.items()
        ],
        text_columns=2,
        stacked=True,
    )


def _queues_table(scenario: Scenario, designed: Evaluation) -> Table:
    def cells(rates: Floats) -> list[str]:
        total = rates.sum()
        shares = rates @ designed.shares / (total or math.nan)
        return [words.whole(total * DAYS_PER_YEAR), *map(words.percent, shares)]

    return Table(
        "The share of each queue that ends with each resource under the design, in the same runs. "
        "The rest leave or are still waiting.",
        ["Queue", "People a year", *scenario.resources],
        [
            [queue_label(scenario, queue), *cells(designed.arrival_rates * members)]
            for queue, members in queue_members(scenario).items()
        ],
    )


def eligibility_table(design: Design) -> Table:
    """The designed rules, as a caseworker would apply them."""
    scenario = design.scenario

    def offer(resource: str) -> str:
        column = scenario.resources[resource].requires
        return f"{resource} (if {column})" if column else resource

    return Table(
        f"The {DESIGNED} rules. A unit goes to the eligible person who has waited longest.",
        ["Queue", "Eligible for"],
        [
            [queue_label(scenario, queue), ", ".join(map(offer, offered))]
            for queue, offered in design.policy.eligible.items()
        ],
        text_columns=2,
    )


def _headline(design: Design) -> str:
    scenario, outcome = design.scenario, OutcomeWords.of(design.scenario)
    interval = design.gain_ci if design.simulated else (math.nan, math.nan)
    change = outcome.change(design.value - design.fcfs_value, interval)
    doubt = "No gain is shown. " * (design.simulated and outcome.direction(interval) < 1)
    return (
        f"{doubt}With the designed rules in place of one shared list, {change}, and "
        f"{wait_beside(scenario, design.mean_wait, design.fcfs_wait)}."
    )


def _answer(design: Design) -> list[str]:
    outcome = OutcomeWords.of(design.scenario)
    quality = f"Under the design, {outcome.level(design.value)}"
    if design.simulated:
        quality += ", in five simulated years that did not choose it."
    else:
        quality += f"; no policy that keeps up can pass {outcome.cell(design.bound)}. "
        if design.status == "optimal":
            how = "your requirements" if design.method == "exact" else "the model of full load"
            quality += f"It is proved the best under {how}."
        else:
            quality += f"It is not proved the best: another may gain {outcome.cell(design.gap)}."
    paragraphs = [
        quality,
        f"{outcome.meaning} If the outcomes are estimates, the gain is overstated.",
    ]
    if design.groups:
        levels = "; ".join(f"{name} {outcome.cell(value)}" for name, value in design.groups.items())
        aim = f"The design is for {design.fairness}. " if design.fairness else ""
        paragraphs.append(f"{aim}{outcome.heading}, by group: {levels}. {attribute_use(design)}")
    return paragraphs
