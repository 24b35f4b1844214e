"""The main job: from a community's HMIS export to its waits, and to what would change them."""

from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from housingsim.errors import InputError
from housingsim.estimate.lists.evidence import Evidence, NothingToLearnError
from housingsim.estimate.lists.options import OutcomeOptions
from housingsim.findings import Estimate, Notice, Progress, silent
from housingsim.optimize.lists.design import eligible_in
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.result import DESIGNED, Design
from housingsim.records.hmis.importing import Imported, import_hmis
from housingsim.result import Result
from housingsim.scenarios.model import Scenario
from housingsim.study.lists.access import with_access, with_score_bands
from housingsim.study.lists.design import design_for_list
from housingsim.study.lists.gains import PolicyOutcomes, judge_policies
from housingsim.study.lists.outcomes import evidence_of, with_outcome_columns
from housingsim.study.lists.settling import Settling, settle_gain, settle_without_outcomes
from housingsim.threads import serial_algebra
from housingsim.twin.forecast import forecast_twin
from housingsim.twin.options import ForecastOptions
from housingsim.twin.results import TODAY, Forecast
from housingsim.twin.twin import Twin, fit_twin, with_options
from housingsim.twin.waiting_list import WaitingList, waiting_list, with_import_warnings


@dataclass(frozen=True)
class Recommendation:
    """The policy to follow: "designed" where held-out records show a gain, and else "today"."""

    policy: str
    gain: Estimate | None
    """The designed rule's mean outcome per arrival less today's, whether or not it is shown."""


@dataclass(frozen=True, kw_only=True)
class ListStudy(Result):
    """A waiting list's forecast, and whatever its records say about outcomes."""

    forecast: Forecast
    evidence: Evidence | None
    """The effects and queues. None if nothing could be learned."""
    why_no_outcomes: str | None
    design: Design | None
    """The designed rule, with the twin's own figures for it. None if none could be designed."""
    outcomes: dict[str, PolicyOutcomes] = field(repr=False)
    """What each policy would do to outcomes. Empty without `evidence`."""
    recommendation: Recommendation
    settling: Settling | None
    """What would settle it. None if a gain is shown, or if effects were learned but no rule."""
    warnings: tuple[Notice, ...]

    @property
    def scenario(self) -> Scenario:
        """The twin of the list, with every policy that was forecast."""
        return self.forecast.scenario

    @property
    def withheld(self) -> frozenset[str]:
        """Rare values of the records, which no report may show."""
        return self.forecast.withheld


@serial_algebra()
def study_list(
    records: str | PathLike[str] | Imported | WaitingList,
    learning: OutcomeOptions | None = None,
    designing: DesignOptions | None = None,
    *,
    progress: Progress = silent,
) -> ListStudy:
    """Import an export, learn effects and design a rule if the records allow, and forecast.

    `records` is the export's path, or what `import_hmis` or `waiting_list` made with options of
    your own.
    """
    if isinstance(records, str | PathLike):
        records = import_hmis(Path(records), progress=progress)
    listed = waiting_list(records) if isinstance(records, Imported) else records
    listed, learning = with_outcome_columns(listed, learning or OutcomeOptions())
    options = listed.options
    if DESIGNED in map(str.casefold, options.rules):
        raise InputError(f"policies.{DESIGNED}: a study takes that name. Give the rule another.")
    # A plan may name the designed rule, which does not exist yet.
    waiting = {n: replace(p, rule=None) for n, p in options.plans.items() if _is_designed(p.rule)}
    twin = fit_twin(listed, plans={**options.plans, **waiting}, progress=progress)
    futures = with_score_bands(twin)

    progress("Comparing each person placed with like people still waiting")
    evidence = why_not = None
    try:
        evidence = evidence_of(listed, twin.models.history, learning, progress)
    except NothingToLearnError as error:
        why_not = str(error)

    designing = designing or DesignOptions(seed=options.seed)
    design, fold_rules, on_design = design_for_list(twin, futures, evidence, designing, progress)

    outcomes = {}
    if evidence:
        progress("Judging each rule on records that did not choose it")
        outcomes = judge_policies(twin, evidence, fold_rules, progress)
    recommendation = _recommendation(outcomes, learning.lower_is_better)

    settling = None
    if not evidence:
        settling = settle_without_outcomes(twin)
    elif design and recommendation.policy == TODAY:
        settling = settle_gain(twin, design.policy, evidence, outcomes[DESIGNED].gain_over[TODAY])

    twin, on_plans = _with_design(twin, options, design)
    learned = evidence.outcomes() if evidence else None
    waits = forecast_twin(twin, futures, learned, progress=progress)
    if design:
        design = with_access(design, futures, options.years, designing.max_wait_ratio)
        on_design = design.warnings
        if saved := waits.scenario.policies.get(DESIGNED):  # Its cohorts are cut to suit the rule.
            eligible = eligible_in(waits.scenario, saved)
            design = replace(design, scenario=waits.scenario, eligible=eligible)
    unlearned = Notice("outcomes-not-learned", f"Nothing is said about outcomes. {why_not}")
    about_outcomes = evidence.warnings if evidence else (unlearned,)
    own = (each for each in waits.warnings if each not in listed.warnings)
    return ListStudy(
        forecast=waits,
        evidence=evidence,
        why_no_outcomes=why_not,
        design=design,
        outcomes=outcomes,
        recommendation=recommendation,
        settling=settling,
        warnings=with_import_warnings(listed, (*own, *about_outcomes, *on_design, *on_plans)),
    )


def _is_designed(rule: object) -> bool:
    return isinstance(rule, str) and rule.casefold() == DESIGNED


def _with_design(
    twin: Twin, options: ForecastOptions, design: Design | None
) -> tuple[Twin, list[Notice]]:
    """The twin with the designed rule, or else without the plans that name it."""
    named = [name for name, plan in options.plans.items() if _is_designed(plan.rule)]
    if design is None:
        plans = {name: plan for name, plan in options.plans.items() if name not in named}
        return with_options(twin, replace(options, plans=plans)), [
            Notice("plan-not-run", f"The plan {name!r} is left out, since no rule was designed.")
            for name in named
        ]
    return with_options(
        twin, replace(options, rules={**options.rules, DESIGNED: design.policy})
    ), []


def _recommendation(outcomes: dict[str, PolicyOutcomes], lower_is_better: bool) -> Recommendation:
    if DESIGNED not in outcomes:
        return Recommendation(TODAY, gain=None)
    gain = outcomes[DESIGNED].gain_over[TODAY]
    return Recommendation(DESIGNED if gain.is_shown(lower_is_better) else TODAY, gain.overall)
