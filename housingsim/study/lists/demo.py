"""The study of a synthetic town's export, made just as that of a real one is, beside the truth."""

import tempfile
from dataclasses import replace
from pathlib import Path

from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.results import Truth
from housingsim.findings import Progress, silent
from housingsim.optimize.result import DESIGNED
from housingsim.policies.matching import selects
from housingsim.records.hmis.importing import import_hmis
from housingsim.scenarios.offers import DAYS_WAITING
from housingsim.study.lists.simulation import SimulatedListStudy, simulate_study
from housingsim.study.lists.study import ListStudy, study_list
from housingsim.study.lists.truth import true_future
from housingsim.synthetic.settings import BASELINE, RESOURCES
from housingsim.synthetic.town import DEMO_TOWN, History, synthetic_town
from housingsim.synthetic.town_export import town_export
from housingsim.twin.plan import Plan, PlanChange
from housingsim.twin.results import TODAY
from housingsim.twin.waiting_list import waiting_list

_PLANS = {
    "build": Plan(
        title="Build supportive housing",
        changes=(PlanChange(resource="PSH", units=60, month=7, cost=24_000),),
    ),
    "rapid": Plan(
        title="Expand rapid re-housing",
        changes=(PlanChange(resource="RRH", placements_yearly=80, cost=15_000),),
    ),
    "divert": Plan(
        title="Divert one in ten",
        changes=(PlanChange(new_arrivals=0.9, yearly_cost=1_200_000),),
    ),
}
"""Three ways to spend the same made-up budget."""


def study_demo_town(seed: int = 0, *, progress: Progress = silent) -> SimulatedListStudy:
    """Study the demo town's HMIS export, with three plans, and add the truth."""
    progress("Making up a town and its HMIS export")
    history = synthetic_town(DEMO_TOWN, seed)
    with tempfile.TemporaryDirectory() as folder:
        export = Path(folder, "export.zip")
        export.write_bytes(town_export(history).to_zip())
        imported = import_hmis(export, progress=progress)
    found = study_list(
        waiting_list(imported, seed=seed, plans=_PLANS, title="Synthetic Town"), progress=progress
    )
    study = simulate_study(found, progress=progress)
    progress("Running the designed rule in the true town")
    return replace(study, truth=_truth_of(study, history))


def _truth_of(study: ListStudy, history: History) -> Truth:
    """The true effects, and what today's practice and the designed rule do in one future."""
    years, rules = study.forecast.years, study.forecast.options.rules
    values = {TODAY: history.future(None, years).value}
    if DESIGNED in rules:
        values[DESIGNED] = true_future(history, rules[DESIGNED], years).value
    return Truth(
        effects=history.true_effects,
        queue_effects=_queue_effects(study.evidence, history) if study.evidence else {},
        values=values,
        today=values[TODAY],
    )


def _queue_effects(evidence: Evidence, history: History) -> dict[str, dict[str, float]]:
    """Each resource's true mean effect on those who got it in each queue."""
    records = history.records.assign(**{DAYS_WAITING: history.records["days_on_list"]})
    effects = history.truth.sub(history.truth[BASELINE], axis=0)
    return {
        queue: {
            name: float(
                effects[name][selects(rule, records) & (records["resource"] == name)].mean()
            )
            for name in RESOURCES
        }
        for queue, rule in evidence.rules[0].spells.items()
    }
