"""Learning from a waiting list's outcomes, and saying why that is sometimes impossible."""

from dataclasses import dataclass, field, replace

import numpy as np

from housingsim.errors import InputError, match_name
from housingsim.estimate.lists.evidence import Evidence, NothingToLearnError, weigh_evidence
from housingsim.estimate.lists.options import OutcomeOptions
from housingsim.estimate.lists.sample import sample_of
from housingsim.estimate.trees.growers import DefaultGrower
from housingsim.findings import Notice, Progress, silent
from housingsim.records.columns import as_category, as_flag, as_outcome, find_column, kind_of
from housingsim.records.hmis.importing import Imported
from housingsim.records.missing_answers import missing_answer_notices, without_missing_answers
from housingsim.result import Result
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.rules import Column
from housingsim.threads import serial_algebra
from housingsim.twin.history import ListHistory
from housingsim.twin.twin import fit_twin, saved_twin
from housingsim.twin.waiting_list import WaitingList, is_imported, varying, with_import_warnings


@dataclass(frozen=True, kw_only=True)
class LearnedList(Result):
    """The effects that a list's records show, and a twin of the list that carries them."""

    evidence: Evidence
    scenario: Scenario = field(repr=False)
    warnings: tuple[Notice, ...]
    withheld: frozenset[str] = field(default=frozenset(), repr=False, compare=False)
    """Rare values of the records, which no report may show."""


def learn_list(
    listed: WaitingList, options: OutcomeOptions | None = None, *, progress: Progress = silent
) -> LearnedList:
    """Learn who benefits from what, by comparing the placed with like people still waiting.

    Effects are causal only if, among those waiting on a given day, nothing unrecorded steers who
    gets the unit. Raises `InputError` if too few outcomes are known.
    """
    listed, options = with_outcome_columns(listed, options or OutcomeOptions())
    twin = fit_twin(listed, progress=progress)
    history = twin.models.history
    progress("Comparing each person placed with like people still waiting")
    evidence = evidence_of(listed, history, options, progress)
    scenario, unsaved = saved_twin(twin, evidence.outcomes())
    warnings = with_import_warnings(listed, (*evidence.warnings, *history.warnings, *unsaved))
    return LearnedList(
        evidence=evidence, scenario=scenario, warnings=warnings, withheld=history.withheld
    )


def with_outcome_columns(
    listed: WaitingList, options: OutcomeOptions
) -> tuple[WaitingList, OutcomeOptions]:
    """Check the options, fill in their defaults, and have the twin read the columns they name."""
    records, columns, imported = listed.records, listed.options, is_imported(listed.source)
    outcome = options.outcome or ("outcome" if imported else None)
    outcome = outcome and find_column(records, outcome)
    usual = varying(records, filter(None, [columns.score, *["age"] * imported]))
    queue_by = tuple(dict.fromkeys(find_column(records, name) for name in options.queue_by))
    queue_by = queue_by or usual or varying(records, columns.adjust_for)
    resources = as_category(records, columns.resource).cat.categories
    requires = {
        match_name(resource, resources, "resource"): find_column(records, column)
        for resource, column in options.requires.items()
    }
    for column in requires.values():
        as_flag(records, column)
    read = (*(find_column(records, n) for n in columns.adjust_for), *queue_by, *requires.values())
    if outcome in (*read, *varying(records, columns.by)):
        raise InputError(f"Column {outcome!r} is the outcome, so it cannot also describe a person.")
    on_answers = missing_answer_notices(records, [outcome], flags=requires.values())
    return (
        replace(
            listed,
            records=without_missing_answers(records, requires.values()),
            options=replace(columns, adjust_for=tuple(dict.fromkeys(read))),
            warnings=(*listed.warnings, *on_answers),
        ),
        replace(options, outcome=outcome, queue_by=queue_by, requires=requires),
    )


@serial_algebra()
def evidence_of(
    listed: WaitingList, history: ListHistory, options: OutcomeOptions, progress: Progress = silent
) -> Evidence:
    """Learn from a list, given what `with_outcome_columns` returned and the list's history.

    Raises `NothingToLearnError` if the records are too thin.
    """
    records, least_shown = listed.records, listed.options.least_shown
    if options.outcome is None:
        raise NothingToLearnError("No outcome was named. Give its column with --outcome.")
    if as_category(records, options.outcome).isna().all():
        raise NothingToLearnError(f"No outcome is known: {_why_blank(listed, options.outcome)}")
    rng = np.random.default_rng([listed.options.seed, 0x1EA2])
    unsettled = as_category(records, listed.options.resource).isna().to_numpy()
    outcomes = as_outcome(records, options.outcome).to_numpy(dtype=float)
    sample = sample_of(history, outcomes, unsettled, least_shown, rng)
    columns = {name: Column(kind=kind_of(records, name)) for name in options.queue_by}
    grower = DefaultGrower()
    evidence = weigh_evidence(sample, options, columns, least_shown, grower, rng, progress)
    warnings = (*evidence.warnings, *grower.warnings)
    return replace(evidence, warnings=warnings, housed_for=_housed_for(listed, options.outcome))


def _housed_for(listed: WaitingList, outcome: str) -> str | None:
    """How long people must stay housed, if the outcome is the one that `import` defines."""
    if outcome != "outcome" or not is_imported(source := listed.source):
        return None
    if not isinstance(source, Imported):
        return "through follow-up"  # The table that `import` writes does not say for how long.
    days = source.options.follow_up_days
    return "for a year" if days == 365 else f"for {days:,} days"


def _why_blank(listed: WaitingList, column: str) -> str:
    if isinstance(source := listed.source, Imported):
        follow_up = source.options.follow_up_days
        if (days := (source.end - source.start).days + 1) <= follow_up:
            return (
                f"the export covers {days:,} days, and an outcome takes {follow_up:,} days of "
                "follow-up. Export a longer period, or lower --follow-up-days."
            )
    return f"column {column!r} is blank."
