"""The report of `study` on records that do not come from a waiting list."""

import math
from dataclasses import replace
from typing import Any

from housingsim.optimize.result import DESIGNED
from housingsim.optimize.topologies.rivals.cut_scores import CutScores
from housingsim.policies.topology import FCFS
from housingsim.report import words
from housingsim.report.housing.analysis import analysis_tables, long_run_table, topology_blocks
from housingsim.report.housing.assumptions import model_assumptions
from housingsim.report.housing.design import eligibility_table
from housingsim.report.housing.one_shot import verdict
from housingsim.report.housing.one_shot.assumptions import causal_assumptions
from housingsim.report.housing.one_shot.cautions import study_themes
from housingsim.report.housing.one_shot.diagnostics import diagnostics_section
from housingsim.report.housing.one_shot.held_out import held_out_blocks, held_out_tables
from housingsim.report.housing.one_shot.learning import (
    effect_figures,
    effects_table,
    learning_results,
    learning_tables,
)
from housingsim.report.housing.one_shot.outcome import (
    is_from_a_list,
    outcome_words,
)
from housingsim.report.housing.one_shot.rivals import rival_blocks
from housingsim.report.housing.one_shot.trust import trust_sections
from housingsim.report.housing.simulation import simulated_table, simulation_tables, wait_blocks
from housingsim.report.housing.topology import topology_figure
from housingsim.report.housing.tradeoffs import tradeoff_sections
from housingsim.report.housing.what_if import what_if_section
from housingsim.report.housing.wording import (
    policy_label,
    today_first,
)
from housingsim.report.page import Block, Bullets, Report, Section, Table
from housingsim.report.serialise import fields_of
from housingsim.scenarios.file import scenario_to_toml
from housingsim.study.one_shot.study import Study

_POLICY_MEANINGS = {
    FCFS: "one shared list; everyone may get all that is open to them.",
    "historical": "each kind of person may get what at least 5% of them got in the records.",
    "cut-scores": "each score band may get its own resource only.",
    "cut-scores-nested": "each score band may also get the resources of the bands below.",
    "mio": "the design of a simpler model, in which every unit is always in demand.",
    DESIGNED: "the best rules that were found for the learned queues.",
}


def study_report(study: Study) -> Report:
    """The answer in plain words, then the evidence for it."""
    learned, scenario = study.learned, study.scenario
    main = _without_rivals(study)
    meanings = [f"{name}: {_POLICY_MEANINGS[name]}" for name in main.analysis.policies]
    return Report(
        title=f"Housing policy study: {scenario.name}",
        headline=verdict.headline(study),
        answer=verdict.answer(study),
        summary=_summary(main),
        sections=[
            Section(
                "Who may get what",
                [
                    eligibility_table(study.design),
                    *verdict.who_gets_what(study),
                    Bullets(meanings),
                    Section("A diagram of each policy", _diagrams(main)),
                ],
            ),
            *([] if study.design.simulated else [what_if_section(scenario, DESIGNED)]),
            Section(
                "Who benefits from what",
                [
                    *effect_figures(learned, study.truth),
                    Section("The effects as a table", [effects_table(learned)]),
                ],
            ),
            *(replace(section, folded=True) for section in _evidence(study, main)),
        ],
        warnings=study.warnings,
        themes=study_themes(study.warnings),
        synthetic=scenario.synthetic,
        results=study_results(study),
        tables=learning_tables(learned)
        | ({} if study.design.simulated else analysis_tables(study.analysis))
        | simulation_tables(study.simulation)
        | held_out_tables(study),
        attachments={"scenario.toml": scenario_to_toml(scenario)},
    )


def _diagrams(study: Study) -> list[Block]:
    """Who may get what under each policy, with long-run figures where the formulas give them."""
    if not study.design.simulated:
        return topology_blocks(study.analysis)
    return [topology_figure(study.scenario, *each) for each in study.analysis.policies.items()]


def _evidence(study: Study, main: Study) -> list[Section]:
    """What an analyst will check, and a board member can pass over."""
    waits = [
        *_observed_waits(study),
        *([] if study.design.simulated else [long_run_table(main.analysis)]),
        *_waits_by_load(main),
        simulated_table(main.simulation),
        *wait_blocks(main.simulation),
    ]
    assumptions = [causal_assumptions(study.learned.options), model_assumptions(study.scenario)]
    return [
        Section("Outcomes", held_out_blocks(main)),
        *trust_sections(study),
        Section("Waits", waits),
        *tradeoff_sections(study.design),
        diagnostics_section(study.learned),
        Section("Other kinds of rule", rival_blocks(study)),
        Section("Assumptions", assumptions),
    ]


def _without_rivals(study: Study) -> Study:
    """The study as its main tables and figures show it. The rivals have a section of their own."""
    names = today_first(name for name in study.analysis.policies if name not in study.rivals)
    analysis, simulation = study.analysis, study.simulation
    return replace(
        study,
        analysis=replace(analysis, policies={name: analysis.policies[name] for name in names}),
        simulation=replace(simulation, policies={n: simulation.policies[n] for n in names}),
        held_out={name: study.held_out[name] for name in names},
    )


def study_results(study: Study) -> dict[str, Any]:
    """The JSON keys of a study of outcomes."""
    results = learning_results(study.learned)
    results["design"] = study.design
    results["policies"] = {
        name: fields_of(policy)
        | {"simulated": study.simulation.policies[name], "held_out": study.held_out[name]}
        for name, policy in study.analysis.policies.items()
    }
    for name, settled in study.settled.items():
        results["policies"][name] |= fields_of(settled)
    results["rivals"] = study.rivals
    results["best_cut_scores"] = study.cut_scores and _cut_score_results(study.cut_scores)
    results["waits_by_load"] = study.waits_by_load
    results["checks"] = study.checks
    if study.truth:
        results["truth"] = study.truth
    return results


def _cut_score_results(cuts: CutScores) -> dict[str, Any]:
    """JSON has one null for both infinities, so a resource that nobody gets is left out."""
    return fields_of(cuts) | {"lowest": {r: at for r, at in cuts.lowest.items() if at < math.inf}}


def _summary(study: Study) -> Table:
    """Today's practice, then each policy. Records from a list get only the waits that they show."""
    if is_from_a_list(study.learned) and (observed := _observed_waits(study)):
        return observed[0]
    outcome, policies = outcome_words(study.learned), study.analysis.policies
    pooled_wait, in_days = policies[FCFS].mean_wait, study.scenario.assumed_load is None

    def row(name: str) -> list[str]:
        figures, held_out = policies[name], study.held_out[name]
        gain = held_out.gain_over_today
        wait = (
            words.days(figures.mean_wait) if in_days else f"{figures.mean_wait / pooled_wait:.2f}"
        )
        return [
            policy_label(study.scenario, name),
            outcome.cell(held_out.dr.estimate),
            outcome.cell(gain.estimate, gain.interval, signed=True),
            words.percent(figures.unmatched_share),
            wait if figures.stable else "cannot keep up",
        ]

    designed = study.held_out[DESIGNED]
    today = outcome.cell(designed.dr.estimate - designed.gain_over_today.estimate)
    caption = "Outcomes are from the records set aside, with 95% intervals. Waits are the model's."
    if is_from_a_list(study.learned):
        caption = f"Not to be relied on, for the reason above. {caption}"
    wait_heading = "Average wait (days)" if in_days else "Wait, if one shared list is 1"
    return Table(
        caption,
        ["Policy", outcome.heading, "Change from today", "Never placed", wait_heading],
        [
            ["Today's practice, as recorded", today, "", words.UNKNOWN, words.UNKNOWN],
            *map(row, sorted(policies, key=lambda name: name != DESIGNED)),
        ],
        stacked=True,
    )


def _observed_waits(study: Study) -> list[Table]:
    if not (observed := study.learned.observed_waits):
        return []
    simulated = study.simulation.policies["historical"].resources
    return [
        Table(
            "Average waits in days, in the records and in the model. Where they are far apart, "
            "the model is missing something, such as the people who were already waiting.",
            ["Resource received", "In the records", "In the model"],
            [
                [
                    name,
                    words.days_with_interval(wait.estimate, wait.interval),
                    words.days_with_interval(
                        simulated[name].mean_wait, simulated[name].mean_wait_ci
                    ),
                ]
                for name, wait in observed.items()
            ],
            stacked=True,
        )
    ]


def _waits_by_load(study: Study) -> list[Block]:
    if not study.waits_by_load:
        return []
    method = "simulated" if study.design.simulated else "long-run"
    return [
        Table(
            f"The {method} average wait in days, by how many people are assumed to arrive for "
            "every 100 units. The level moves with that, so only compare the policies.",
            ["Policy", *(f"{100 * load:g} people" for load in study.waits_by_load)],
            [
                [name, *(words.days(waits[name]) for waits in study.waits_by_load.values())]
                for name in study.analysis.policies
            ],
        )
    ]
