"""The main job: from a community's HMIS export to its waits, and to what would change them."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from housingsim.errors import InfeasibleError, InputError
from housingsim.findings import Estimate, Notice, Progress, silent
from housingsim.optimize.options import DesignOptions
from housingsim.records.hmis.importing import Imported, import_hmis
from housingsim.result import Result
from housingsim.scenarios.model import Scenario
from housingsim.sim.options import SimulationOptions
from housingsim.study.list_outcomes import IMMORTAL_TIME, NothingToLearnError, plan_learning
from housingsim.study.policies import Study, run_study
from housingsim.study.scrutiny import check_resamples
from housingsim.study.waiting_list import WaitingList, forecast_list, waiting_list
from housingsim.twin.results import TODAY, Forecast


@dataclass(frozen=True)
class Recommendation:
    """The policy to follow, and its gain over today's practice if one is claimed."""

    policy: str
    gain: Estimate | None


@dataclass(frozen=True, kw_only=True)
class ListStudy(Result):
    """A waiting list's forecast, and whatever its records say about outcomes."""

    forecast: Forecast
    outcomes: Study | None
    """None if nothing could be learned. Its effects are biased on a list: see `warnings`."""
    why_no_outcomes: str | None
    recommendation: Recommendation
    warnings: tuple[Notice, ...]

    @property
    def scenario(self) -> Scenario:
        """The twin of the list, with every policy that was forecast."""
        return self.forecast.scenario


def study_list(
    records: str | PathLike[str] | Imported | WaitingList,
    designing: DesignOptions | None = None,
    simulating: SimulationOptions | None = None,
    *,
    truth: pd.DataFrame | None = None,
    resamples: int = 0,
    progress: Progress = silent,
    **learning: Any,
) -> ListStudy:
    """Import an export, forecast its list, and then learn and design if the records allow.

    `records` is the export's path, or what `import_hmis` or `waiting_list` made with options of
    your own. `learning` are fields of `LearnOptions`, and the rest is as for `run_study`.
    """
    check_resamples(resamples)
    if isinstance(records, str | PathLike):
        records = import_hmis(Path(records), progress=progress)
    listed = waiting_list(records) if isinstance(records, Imported) else records

    outcomes = plan = why_not = None
    try:  # Planning comes first so that a mistaken option is refused before any long work.
        plan = plan_learning(listed, **learning)
    except NothingToLearnError as error:
        why_not = str(error)

    waits = forecast_list(listed, progress=progress)

    if plan:
        try:
            outcomes = run_study(
                plan.records,
                plan.options,
                designing or DesignOptions(seed=listed.options.seed),
                simulating or SimulationOptions(seed=listed.options.seed),
                truth=truth,
                resamples=resamples,
                progress=progress,
            )
        except (InputError, InfeasibleError) as error:
            why_not = str(error)

    unlearned = Notice("outcomes-not-learned", f"Nothing is said about outcomes. {why_not}")
    read = listed.source.warnings if isinstance(listed.source, Imported) else ()
    warnings = (*waits.warnings, IMMORTAL_TIME if outcomes else unlearned, *read)
    return ListStudy(
        forecast=waits,
        outcomes=outcomes,
        why_no_outcomes=why_not,
        recommendation=Recommendation(TODAY, gain=None),
        warnings=tuple(dict.fromkeys(warnings)),
    )
