"""The report of `design`."""

from dataclasses import replace

from housingsim.optimize.result import DESIGNED, Design
from housingsim.policies.topology import FCFS, fcfs_policy
from housingsim.queueing.analysis import analyze
from housingsim.report import words
from housingsim.report.housing.analysis import analysis_tables, long_run_table, topology_blocks
from housingsim.report.housing.assumptions import model_assumptions
from housingsim.report.housing.topology import queue_label
from housingsim.report.housing.tradeoffs import attribute_use, tradeoff_sections
from housingsim.report.housing.what_if import what_if_section
from housingsim.report.page import Report, Section, Table
from housingsim.report.serialise import fields_of
from housingsim.scenarios.file import scenario_to_toml


def design_report(design: Design) -> Report:
    """The designed policy beside the scenario's own."""
    scenario = design.scenario
    analysis = analyze(
        replace(scenario, policies={FCFS: fcfs_policy(scenario)} | scenario.policies)
    )
    return Report(
        title=f"Design: {scenario.name}",
        headline=_headline(design),
        answer=_answer(design),
        summary=eligibility_table(design),
        sections=[
            Section("Beside the other policies", [long_run_table(analysis)]),
            what_if_section(analysis.scenario, DESIGNED),
            Section("Who may get what", topology_blocks(analysis)),
            *tradeoff_sections(design),
            Section("Assumptions", [model_assumptions(scenario)]),
        ],
        warnings=design.warnings,
        synthetic=scenario.synthetic,
        results=fields_of(design),
        tables=analysis_tables(analysis),
        attachments={"scenario.toml": scenario_to_toml(scenario)},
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
    return (
        f"The design has a mean outcome of {words.number(design.value)} and a mean wait of "
        f"{words.days(design.mean_wait)} days, against {words.number(design.fcfs_value)} and "
        f"{words.days(design.fcfs_wait)} days on one shared list."
    )


def _answer(design: Design) -> list[str]:
    if design.simulated:
        gain = words.with_interval(design.value - design.fcfs_value, design.gain_ci, signed=True)
        quality = f"Simulated over five years on fresh arrivals, the difference is {gain}."
    else:
        quality = f"No stable policy can pass {words.number(design.bound)}, whatever its waits. "
        if design.status == "optimal":
            how = "the requirements" if design.method == "exact" else "the heavy-traffic model"
            quality += f"This design is proved the best under {how}."
        else:
            quality += f"This design is not proved the best; the gap is {words.number(design.gap)}."
    paragraphs = [
        f"{quality} These figures take the scenario's outcomes as true; where they are estimates, "
        "the gain is overstated."
    ]
    if design.groups:
        levels = "; ".join(f"{name} {words.number(value)}" for name, value in design.groups.items())
        aim = f"The design is for {design.fairness}. " if design.fairness else ""
        paragraphs.append(f"{aim}Mean outcomes by group are: {levels}. {attribute_use(design)}")
    return paragraphs
