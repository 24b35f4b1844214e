"""The report of `analyze`."""

import math

from housingsim.findings import DAYS_PER_YEAR
from housingsim.queueing.analysis import Analysis, ExactFigures, PolicyAnalysis
from housingsim.queueing.steady_rates import gross_rates, steady_rates
from housingsim.report import words
from housingsim.report.housing.assumptions import model_assumptions
from housingsim.report.housing.scenario_themes import SCENARIO_THEMES
from housingsim.report.housing.topology import queue_label, topology_figure
from housingsim.report.housing.what_if import what_if_section
from housingsim.report.housing.wording import (
    OutcomeWords,
    policy_label,
    policy_phrase,
    today_first,
)
from housingsim.report.page import Block, Report, Rows, Section, Table
from housingsim.report.serialise import fields_of
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.saved_twin import SavedTwin


def analysis_report(analysis: Analysis) -> Report:
    """Stability, waits and value of each policy in the long run."""
    scenario = analysis.scenario
    return Report(
        title=f"Long-run analysis: {scenario.name}",
        headline=_headline(analysis),
        answer=_answer(analysis),
        summary=_units_table(scenario) if _all_may_leave(analysis) else long_run_table(analysis),
        sections=[
            *([what_if_section(scenario)] if scenario.has_outcomes else []),
            *(
                []
                if isinstance(scenario, SavedTwin)
                else [Section("Who may get what", topology_blocks(analysis))]
            ),
            Section("Assumptions", [model_assumptions(scenario)], folded=True),
        ],
        warnings=analysis.warnings,
        themes=SCENARIO_THEMES,
        synthetic=scenario.synthetic,
        results=fields_of(analysis),
        tables=analysis_tables(analysis),
    )


def _headline(analysis: Analysis) -> str:
    """Whether today's practice, or else the first policy, keeps up, and what that means."""
    scenario, name = analysis.scenario, today_first(analysis.policies)[0]
    policy, under = analysis.policies[name], f"Under {policy_phrase(scenario, name)}"
    if not policy.stable:
        yearly = policy.backlog_growth * DAYS_PER_YEAR
        pace = f"by {yearly:,.0f} people a year" if yearly >= 1 else "without end"
        none = not any(each.stable for each in analysis.policies.values())
        others = " No other policy here keeps up either." * (none and len(analysis.policies) > 1)
        return f"{under}, units do not keep up: the waiting list grows {pace}.{others}"
    if not policy.exact:
        return _headline_without_formulas(analysis, under)
    text = f"{under}, units keep up with the {_yearly(policy.rate)} people who arrive a year"
    if scenario.assumed_load is None:
        text += f", who wait {words.days(policy.mean_wait)} days on average"
    return f"{text}."


def _answer(analysis: Analysis) -> list[str]:
    """The best outcome among the policies that keep up and that the formulas cover."""
    scenario, outcome = analysis.scenario, OutcomeWords.of(analysis.scenario)
    values = {n: each.value for n, each in analysis.policies.items() if each.stable and each.exact}
    if not (values and scenario.has_outcomes):
        return []
    best = (min if scenario.lower_is_better else max)(values, key=values.__getitem__)
    text = f"Under {policy_phrase(scenario, best)}, {outcome.level(values[best])}."
    if len(values) > 1:
        ordered = " and serve people in order" * any(
            not p.exact for p in analysis.policies.values()
        )
        text += f" That is the best of the policies that keep up{ordered}."
    return [f"{text} {outcome.meaning}"]


def _headline_without_formulas(analysis: Analysis, under: str) -> str:
    """How scarce units are, and whether the list levels off. The rest needs a simulation."""
    scenario = analysis.scenario
    arrival_rates, supplies = gross_rates(scenario)
    limited = [not resource.unlimited for resource in scenario.resources.values()]
    people, units = DAYS_PER_YEAR * arrival_rates.sum(), DAYS_PER_YEAR * supplies[limited].sum()
    balance = f"In the long run {people:,.0f} people arrive a year, for {units:,.0f} units"
    if not all(limited):
        balance += " besides what is unlimited"
    elif units < people:
        balance += f", so at most {100 * units / people:.0f} in 100 can be placed"
    if not steady_rates(scenario).arrival_rates.any():
        verdict = "Those not placed leave, so the list levels off"
    else:
        verdict = f"{under}, units can keep up with those who stay"
    return f"{balance}. {verdict}; run simulate for the waits."


def _all_may_leave(analysis: Analysis) -> bool:
    """Whether no list can grow and no formula applies, so that the policies' rows are blank."""
    return all(
        p.stable and math.isinf(p.headroom) and not p.exact for p in analysis.policies.values()
    )


def _units_table(scenario: Scenario) -> Table:
    arrival_rates, supplies = gross_rates(scenario)
    return Table(
        "The supply in the long run, which is the same under every policy.",
        ["Resource", "Units a year", "For every 100 people who arrive"],
        [
            [name, *["no limit"] * 2]
            if resource.unlimited
            else [name, _yearly(rate), words.whole(100 * rate / (arrival_rates.sum() or math.nan))]
            for (name, resource), rate in zip(scenario.resources.items(), supplies, strict=True)
            if rate or resource.unlimited
        ],
    )


def long_run_table(analysis: Analysis) -> Table:
    """A row for each policy. Outcomes and waits have columns only if the formulas gave some."""
    scenario, policies = analysis.scenario, analysis.policies
    exact = any(policy.exact for policy in policies.values())
    shown = slice(-1) if exact else slice(-1, None)
    flattered = " A policy whose list grows looks better on outcomes than it is." * (
        exact and scenario.has_outcomes and not all(each.stable for each in policies.values())
    )
    opening = "The long run, computed exactly." if exact else "The long run, for people who stay."
    return Table(
        f"{opening} Room is how far arrivals can rise before some list grows without end; below "
        f"zero, it is how far they must fall.{flattered}",
        ["Policy", "Runs short first", "Room to grow", *_header(scenario)[shown]],
        [
            [
                policy_label(scenario, name),
                _bottleneck(policies[name]),
                _headroom(policies[name]),
                *_cells(scenario, policies[name])[shown],
            ]
            for name in today_first(policies)
        ],
        text_columns=2,
        stacked=True,
    )


def topology_blocks(analysis: Analysis) -> list[Block]:
    """Each policy's diagram, and under it the figures of its queues if the formulas gave any."""
    scenario, blocks = analysis.scenario, list[Block]()
    for name, policy in analysis.policies.items():
        blocks.append(topology_figure(scenario, name, policy))
        if policy.exact:
            title = f"Long-run figures for each queue under {name}"
            blocks.append(Section(title, [_queues(scenario, policy)]))
    return blocks


def analysis_tables(analysis: Analysis) -> dict[str, Rows]:
    """The long-run figures by policy and by cohort."""
    return {
        "long_run": [
            {"policy": name, "stable": each.stable, "headroom": each.headroom, **_row(each)}
            for name, each in analysis.policies.items()
        ],
        "long_run_cohorts": [
            {"policy": name, "cohort": cohort, "eligible": figures.eligible, **_row(figures)}
            for name, each in analysis.policies.items()
            for cohort, figures in each.cohorts.items()
        ],
    }


def _header(scenario: Scenario) -> list[str]:
    outcome = [OutcomeWords.of(scenario).heading] * scenario.has_outcomes
    return [*outcome, "Never placed", "Average wait (days)", "List growth a year"]


def _bottleneck(policy: PolicyAnalysis) -> str:
    names = ", ".join(policy.bottleneck) or words.UNKNOWN
    return "all" if len(policy.bottleneck) == len(policy.flow) > 1 else names


def _headroom(policy: PolicyAnalysis) -> str:
    return words.percent(policy.headroom - 1) if math.isfinite(policy.headroom) else "no limit"


def _cells(scenario: Scenario, figures: ExactFigures) -> list[str]:
    return [
        *[OutcomeWords.of(scenario).cell(figures.value)] * scenario.has_outcomes,
        words.percent(figures.unmatched_share),
        words.days(figures.mean_wait),
        _yearly(figures.backlog_growth),
    ]


def _yearly(rate: float) -> str:
    return words.UNKNOWN if math.isnan(rate) else f"{rate * DAYS_PER_YEAR:,.0f}"


def _queues(scenario: Scenario, policy: PolicyAnalysis) -> Table:
    return Table(
        "Each resource's column is the number of people who get it in a year.",
        ["Queue", *_header(scenario), *scenario.resources],
        [
            [
                queue_label(scenario, queue),
                *_cells(scenario, figures),
                *map(_yearly, figures.flow.values()),
            ]
            for queue, figures in policy.queues.items()
        ],
        stacked=True,
    )


def _row(figures: ExactFigures) -> dict[str, float]:
    names = ("rate", "value", "mean_wait", "unmatched_share", "backlog_growth")
    flows = {f"flow_{resource}": flow for resource, flow in figures.flow.items()}
    return {name: getattr(figures, name) for name in names} | flows
