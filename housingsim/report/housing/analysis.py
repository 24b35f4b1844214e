"""The report of `analyze`."""

import math

from housingsim.findings import DAYS_PER_YEAR
from housingsim.queueing.analysis import Analysis, ExactFigures, PolicyAnalysis
from housingsim.queueing.steady_rates import gross_rates, steady_rates
from housingsim.report import words
from housingsim.report.housing.assumptions import model_assumptions
from housingsim.report.housing.topology import queue_label, topology_figure
from housingsim.report.housing.what_if import what_if_section
from housingsim.report.page import Block, Report, Rows, Section, Table
from housingsim.report.serialise import fields_of
from housingsim.scenarios.model import Scenario


def analysis_report(analysis: Analysis) -> Report:
    """Stability, waits and value of each policy in the long run."""
    scenario = analysis.scenario
    return Report(
        title=f"Long-run analysis: {scenario.name}",
        headline=_headline(analysis),
        summary=long_run_table(analysis),
        sections=[
            *([what_if_section(scenario)] if scenario.has_outcomes else []),
            Section("Who may get what", topology_blocks(analysis)),
            Section("Assumptions", [model_assumptions(scenario)]),
        ],
        warnings=analysis.warnings,
        synthetic=scenario.synthetic,
        results=fields_of(analysis),
        tables=analysis_tables(analysis),
    )


def _headline(analysis: Analysis) -> str:
    stable = {name: policy for name, policy in analysis.policies.items() if policy.stable}
    if not stable:
        return "No policy here keeps up with arrivals: each has a waiting list that grows."
    if not any(policy.exact for policy in stable.values()):
        return _headline_without_formulas(analysis, list(stable))
    stable = {name: policy for name, policy in stable.items() if policy.exact}
    if not analysis.scenario.has_outcomes:
        name = min(stable, key=lambda name: stable[name].mean_wait)
        wait = words.days(stable[name].mean_wait)
        return f"Policy {name} keeps up with arrivals, at a mean wait of {wait} days."
    pick = min if analysis.scenario.lower_is_better else max
    best = pick(stable, key=lambda name: stable[name].value)
    figures = (
        f"a mean outcome of {words.number(stable[best].value)} "
        f"at a mean wait of {words.days(stable[best].mean_wait)} days"
    )
    if len(analysis.policies) == 1:
        return f"Policy {best} keeps up with arrivals, with {figures}."
    ordered = "" if all(p.exact for p in analysis.policies.values()) else " and serve them in order"
    return f"Of the policies that keep up with arrivals{ordered}, {best} does best: {figures}."


def _headline_without_formulas(analysis: Analysis, stable: list[str]) -> str:
    """How scarce units are, and whether the list levels off. The rest needs a simulation."""
    scenario = analysis.scenario
    arrival_rates, supplies = gross_rates(scenario)
    limited = [not resource.unlimited for resource in scenario.resources.values()]
    people, units = DAYS_PER_YEAR * arrival_rates.sum(), DAYS_PER_YEAR * supplies[limited].sum()
    balance = f"In the long run {people:,.0f} people arrive a year, for {units:,.0f} units"
    if not all(limited):
        balance += " besides what is unlimited"
    elif units < people:
        balance += f", so at most {words.percent(units / people)} can be placed"
    if not steady_rates(scenario).arrival_rates.any():
        verdict = "Those not placed leave, so the list levels off"
    else:
        verdict = f"Units can keep up with those who stay under {words.listing(stable)}"
    return f"{balance}. {verdict}. Simulate it for its waits."


def long_run_table(analysis: Analysis) -> Table:
    """A row for each policy. Outcomes and waits have columns only if the formulas gave some."""
    exact = any(policy.exact for policy in analysis.policies.values())
    shown = slice(None) if exact else slice(-1, None)
    opening = "The long run, computed exactly." if exact else "The long run, for people who stay."
    return Table(
        f"{opening} Headroom is the factor by which arrivals can grow before the bottleneck is "
        "overloaded.",
        ["Policy", "Bottleneck", "Headroom", *_FIGURE_HEADER[shown]],
        [
            [name, _bottleneck(policy), _headroom(policy), *_cells(policy)[shown]]
            for name, policy in analysis.policies.items()
        ],
        text_columns=2,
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


_FIGURE_HEADER = ("Mean outcome", "Never matched", "Mean wait (days)", "List grows (a year)")


def _bottleneck(policy: PolicyAnalysis) -> str:
    names = ", ".join(policy.bottleneck) or words.UNKNOWN
    return "all" if len(policy.bottleneck) == len(policy.flow) > 1 else names


def _headroom(policy: PolicyAnalysis) -> str:
    return f"{policy.headroom:.3f}" if math.isfinite(policy.headroom) else "no limit"


def _cells(figures: ExactFigures) -> list[str]:
    return [
        words.number(figures.value),
        words.percent(figures.unmatched_share),
        words.days(figures.mean_wait),
        _yearly(figures.backlog_growth),
    ]


def _yearly(rate: float) -> str:
    return words.UNKNOWN if math.isnan(rate) else f"{rate * DAYS_PER_YEAR:,.0f}"


def _queues(scenario: Scenario, policy: PolicyAnalysis) -> Table:
    return Table(
        "Each resource's column is the number of people matched to it in a year.",
        ["Queue", *_FIGURE_HEADER, *scenario.resources],
        [
            [
                queue_label(scenario, queue),
                *_cells(figures),
                *map(_yearly, figures.flow.values()),
            ]
            for queue, figures in policy.queues.items()
        ],
    )


def _row(figures: ExactFigures) -> dict[str, float]:
    names = ("rate", "value", "mean_wait", "unmatched_share", "backlog_growth")
    flows = {f"flow_{resource}": flow for resource, flow in figures.flow.items()}
    return {name: getattr(figures, name) for name in names} | flows
