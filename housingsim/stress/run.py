"""Put a scenario's policies through a sweep of shocks."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import cast

from pydantic import ValidationError

from housingsim.errors import InputError
from housingsim.findings import Progress, show_count, silent
from housingsim.policies.typical_values import check_typical_values
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.others import unnamed_resource_notices
from housingsim.scenarios.saved_twin import recognized
from housingsim.stress.breaking import Axis
from housingsim.stress.checkpoint import read_checkpoint, save_answer
from housingsim.stress.cluster import run_on_cluster
from housingsim.stress.local import run_locally
from housingsim.stress.notices import stress_notices
from housingsim.stress.options import StressOptions
from housingsim.stress.results import BreakingPoint, Cell, PolicyStress, Stress
from housingsim.stress.setup import SweepSetup, set_up_sweep
from housingsim.stress.shocks import Shock, limited_resources
from housingsim.stress.sweeps import shocks_of
from housingsim.stress.tasks import Answer, Setup, Task, key_of
from housingsim.threads import using_cores

_PROGRESS_LINES = 10
_FEWEST_PEOPLE = 30


def run_stress(
    scenario: Scenario,
    options: StressOptions | None = None,
    *,
    checkpoint: Path | None = None,
    progress: Progress = silent,
) -> Stress:
    """Each policy's breaking points, worst case and regret.

    Work is saved to the file `checkpoint` as it finishes, and what is there is not done again.
    """
    scenario, options = recognized(scenario), options or StressOptions()
    with using_cores(options.jobs):
        setup = set_up_sweep(scenario, options)
    on_rules = (
        *check_typical_values(setup.scenario),
        *unnamed_resource_notices(scenario, options.rules),
    )
    shocks = shocks_of(setup.scenario, options)
    if setup.simulated:
        _check_runs(setup, shocks)
    resources = (None, *limited_resources(setup.scenario))
    axes = [Axis(name, each) for name in setup.scenario.policies for each in resources]

    stage = f"{'Simulating' if setup.simulated else 'Computing'} {{}} cells and breaking points"
    answers = answers_to(setup, [*axes, *shocks], stage, options, checkpoint, progress)
    points = dict(zip(axes, cast("list[BreakingPoint]", answers), strict=False))
    cells = cast("list[Cell]", answers[len(axes) :])
    sign = -1 if scenario.lower_is_better else 1
    policies = {name: _summarise(name, cells, points, sign) for name in setup.scenario.policies}
    contenders = _contenders(cells)

    def shortfall(name: str) -> float:
        if scenario.has_outcomes:
            return policies[name].max_regret
        return cells[policies[name].worst_unmatched_cell].policies[name].unmatched_share

    return Stress(
        method="simulated" if setup.simulated else "exact",
        simulated=setup.simulated,
        contenders=contenders,
        most_robust=min(contenders, key=shortfall, default=None),
        policies=policies,
        cells=tuple(cells),
        warnings=(*on_rules, *stress_notices(setup, options, cells)),
        scenario=scenario,
    )


def _check_runs(setup: SweepSetup, shocks: Sequence[Shock]) -> None:
    """Refuse a cell that is too large or small now, before any is computed or saved."""
    assert setup.simulated
    days = setup.simulated.days * setup.simulated.replications
    for shock in shocks:
        try:
            cohorts = setup.evaluator(shock).scenario.cohorts.values()
        except ValidationError:
            raise InputError("A shock makes a stock or an opening too large. Lower it.") from None
        if days * sum(cohort.rate for cohort in cohorts) < _FEWEST_PEOPLE:
            raise InputError(f"A cell would simulate under {_FEWEST_PEOPLE} people. Raise --days.")


def answers_to(
    setup: Setup,
    tasks: Sequence[Task],
    stage: str,
    options: StressOptions,
    checkpoint: Path | None,
    progress: Progress,
) -> list[Answer]:
    """The answer to each task, in order, from the checkpoint or computed now.

    `stage` is told to `progress`, with the number to compute in place of its {}.
    """
    fingerprint = setup.fingerprint()
    keyed = {key_of(fingerprint, task): task for task in tasks}
    answers = read_checkpoint(checkpoint) if checkpoint else {}
    pending = {key: task for key, task in keyed.items() if key not in answers}
    saved, total = len(keyed) - len(pending), len(keyed)
    progress(
        stage.format(f"{len(pending):,}") + f", with {saved:,} saved from before" * (saved > 0)
    )
    if options.scheduler:
        finished = run_on_cluster(setup, pending, options.scheduler, progress)
    else:
        finished = run_locally(setup, pending, options.jobs)
    with closing(finished):
        for done, (key, answer) in enumerate(finished, start=saved + 1):
            answers[key] = answer
            if checkpoint:
                save_answer(checkpoint, key, answer)
            if done % math.ceil(total / _PROGRESS_LINES) == 0:
                progress(f"Finished {done:,} of {total:,}")
            show_count(progress, done, total)
    return [answers[key] for key in keyed]


def _contenders(cells: Sequence[Cell]) -> tuple[str, ...]:
    """The policies that hold somewhere, and that no other is sure to hold more often than."""
    responses = {name: [cell.policies[name] for cell in cells] for name in cells[0].policies}
    assured = max(sum(not (r.broken or r.close_call) for r in each) for each in responses.values())
    return tuple(
        name
        for name, each in responses.items()
        if any(not r.broken for r in each)
        and sum(r.close_call or not r.broken for r in each) >= assured
    )


def _summarise(
    name: str, cells: Sequence[Cell], points: Mapping[Axis, BreakingPoint], sign: int
) -> PolicyStress:
    responses = [cell.policies[name] for cell in cells]
    if any(math.isnan(each.unmatched_share) for each in responses):
        raise InputError("Nobody arrived in the days simulated. Raise --days.")
    everywhere = range(len(cells))
    held = [at for at in everywhere if not responses[at].broken]
    judged = [at for at in held if not math.isnan(responses[at].regret)]
    regretted = max(judged, key=lambda at: responses[at].regret, default=None)
    valued = [at for at in everywhere if not math.isnan(responses[at].value)]
    most_unmatched = max(everywhere, key=lambda at: responses[at].unmatched_share)
    return PolicyStress(
        demand=points[Axis(name)],
        supply={s.resource: p for s, p in points.items() if s.policy == name and s.resource},
        cells_held=len(held),
        worst_value_cell=min(
            valued, key=lambda at: sign * responses[at].value, default=most_unmatched
        ),
        worst_unmatched_cell=most_unmatched,
        worst_regret_cell=regretted,
        max_regret=math.nan if regretted is None else responses[regretted].regret,
    )
