"""The study of a synthetic town's export, made just as that of a real one is, beside the truth."""

import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd

from housingsim.estimate.results import Truth
from housingsim.findings import Progress, silent
from housingsim.optimize.result import DESIGNED
from housingsim.policies.matching import selects
from housingsim.records.hmis.importing import import_hmis
from housingsim.records.hmis.options import ImportOptions
from housingsim.scenarios.offers import DAYS_WAITING
from housingsim.study.lists.simulation import SimulatedListStudy, simulate_study
from housingsim.study.lists.study import ListStudy, study_list
from housingsim.study.lists.truth import town_rule
from housingsim.synthetic.closed.export import closed_export
from housingsim.synthetic.closed.settings import ClosedTown
from housingsim.synthetic.closed.town import ClosedHistory, closed_town
from housingsim.synthetic.settings import BASELINE, RESOURCES
from housingsim.twin.plan import Plan, PlanChange
from housingsim.twin.results import TODAY
from housingsim.twin.waiting_list import waiting_list

_TOWN = ClosedTown(new_daily=2.6, rrh_units=450, psh_units=450, building_units=100)
_PLANS = {
    "build": Plan(
        title="Build supportive housing",
        changes=(PlanChange(resource="PSH", units=60, month=7, cost=24_000),),
    ),
    "rapid": Plan(
        title="Re-house more, and faster",
        changes=(
            PlanChange(search_factor=0.75, yearly_cost=450_000),
            PlanChange(resource="RRH", units=50, cost=15_000),
        ),
    ),
    "divert": Plan(
        title="Divert one in ten",
        changes=(PlanChange(new_arrivals=0.9, yearly_cost=1_200_000),),
    ),
}
"""Three ways to spend the same made-up budget."""


def study_demo_town(seed: int = 0, *, progress: Progress = silent) -> SimulatedListStudy:
    """Study the HMIS export of a closed town of adults, with three plans, and add the truth."""
    progress("Making up a town and its HMIS export")
    history = closed_town(_TOWN, seed)
    with tempfile.TemporaryDirectory() as folder:
        export = Path(folder, "export.zip")
        export.write_bytes(closed_export(history).to_zip())
        imported = import_hmis(export, ImportOptions(population="adults"), progress=progress)
    found = study_list(
        waiting_list(imported, seed=seed, plans=_PLANS, title="Synthetic Town"), progress=progress
    )
    study = simulate_study(found, progress=progress)
    progress("Running the designed rule in the true town")
    return replace(study, truth=_truth_of(study, history))


def _truth_of(study: ListStudy, history: ClosedHistory) -> Truth:
    """The true effects, and what today's practice and the designed rule do in one future."""
    years, rules = study.forecast.years, study.forecast.options.rules
    values = {TODAY: history.value("today", years)}
    if DESIGNED in rules:
        values[DESIGNED] = history.value(town_rule(rules[DESIGNED]), years)
    episodes = history.episodes()
    episodes[DAYS_WAITING] = episodes["days_on_list"]
    queues = study.evidence.rules[0].spells if study.evidence else {}
    return Truth(
        effects=_effects(episodes),
        queue_effects={
            queue: _effects(episodes[selects(rule, episodes)]) for queue, rule in queues.items()
        },
        values=values,
        today=values[TODAY],
    )


def _effects(episodes: pd.DataFrame) -> dict[str, float]:
    """Each resource's true mean effect on those who got it."""
    return {
        name: float((episodes[name] - episodes[BASELINE])[episodes["resource"] == name].mean())
        for name in RESOURCES
    }
