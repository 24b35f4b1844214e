"""What a waiting list's records say about outcomes, and why they sometimes say nothing."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from housingsim.errors import InputError, match_name
from housingsim.estimate.learn import learn
from housingsim.estimate.learned import Learned
from housingsim.estimate.options import LearnOptions
from housingsim.estimate.prepare import MIN_RECIPIENTS
from housingsim.findings import Notice, Progress, silent
from housingsim.records.columns import as_category, as_flag, as_number, find_column, kind_of
from housingsim.records.hmis.flows import Flows
from housingsim.records.hmis.importing import Imported
from housingsim.records.hmis.options import ImportOptions
from housingsim.study.waiting_list import WaitingList, is_imported, varying

IMMORTAL_TIME = Notice(
    "immortal-time-bias",
    "The effects of housing cannot yet be trusted on records from a waiting list. They compare "
    "those who were placed with everyone who left unplaced, but to be placed a person must first "
    "stay, and those who leave early differ in ways that no column records. That can make housing "
    "look harmful where it helps. So no gain is claimed: do not change a rule on these effects.",
)


class NothingToLearnError(InputError):
    """The records are sound, but too thin to learn any effect from."""


@dataclass(frozen=True)
class LearningPlan:
    """The table from which a list's effects are learned, and the options that read it."""

    records: pd.DataFrame
    options: LearnOptions


def learn_from_list(listed: WaitingList, *, progress: Progress = silent, **given: Any) -> Learned:
    """`learn` on a list's records, with a warning of its bias there. `given` are its options."""
    plan = plan_learning(listed, **given)
    learned = learn(plan.records, plan.options, progress=progress)
    read = listed.source.warnings if isinstance(listed.source, Imported) else ()
    return replace(learned, warnings=(IMMORTAL_TIME, *read, *learned.warnings))


def plan_learning(listed: WaitingList, **given: Any) -> LearningPlan:
    """Choose the rows and columns to learn from. Any field of `LearnOptions` in `given` prevails.

    Raises `NothingToLearnError` if the records are too thin, and `InputError` if `given` is wrong.
    """
    table, columns, imported = listed.arrivals, listed.options, is_imported(listed.source)
    options: dict[str, Any] = {
        name: getattr(columns, name)
        for name in ("resource", "baseline", "date", "person", "min_count", "synthetic", "seed")
    }
    if imported:
        options |= {"resource": "resource", "outcome": "outcome", "wait": "wait_days"}
    else:
        options |= {"cut_scores": columns.cut_scores}
    options |= given
    if "outcome" not in options:
        raise NothingToLearnError("No outcome was named. Give its column with --outcome.")
    _check_given(listed, options)

    resource, has_outcome = _learnable(listed, options)
    table, resources = table.assign(**{str(resource.name): resource}), set(resource.dropna())
    known = table[resource.notna() & has_outcome]
    options = _roles(known, listed, given) | options
    if isinstance(listed.source, Imported):
        measured = _rates(listed.source.flows, options)
        # Of two spellings of one resource, `learn` takes the later.
        options = measured | options | {"supply": measured["supply"] | options.get("supply", {})}
    kept = {name.casefold() for name in resources}
    for name in ("supply", "requires", "cut_scores"):
        options[name] = {r: x for r, x in options.get(name, {}).items() if r.casefold() in kept}
    return LearningPlan(table, LearnOptions(**options))


def _check_given(listed: WaitingList, options: dict[str, Any]) -> None:
    """Refuse a mistaken option now, so that it is not taken for a shortcoming of the records."""
    chosen_later: dict[str, Any] = {"queue_by": ("any",), "score": "any"}
    checked = LearnOptions(**(chosen_later | options))
    named = (*options.get("queue_by", ()), *checked.requires.values(), checked.wait)
    for column in filter(None, named):
        find_column(listed.arrivals, column)
    resources = as_category(listed.records, listed.options.resource).cat.categories
    for name in (*checked.supply, *checked.requires):
        match_name(name, resources, "resource")


def _learnable(listed: WaitingList, options: dict[str, Any]) -> tuple[pd.Series, pd.Series]:
    """What each person got, blank where too few outcomes are known, and whose outcome is known."""
    table = listed.arrivals
    # An import has already blanked its rare resources, by a threshold that the user could set.
    fewest = MIN_RECIPIENTS if is_imported(listed.source) else ImportOptions.min_recipients
    resource, outcome = as_category(table, options["resource"]), options["outcome"]
    if as_category(table, outcome).isna().all():
        raise NothingToLearnError("No episode's outcome is known.")
    has_outcome = (as_flag if kind_of(table, outcome) == "flag" else as_number)(
        table, outcome
    ).notna()
    counts = resource[has_outcome].value_counts()
    enough = [name for name in counts.index if counts[name] >= fewest]
    if options["baseline"].casefold() not in map(str.casefold, enough):
        raise NothingToLearnError(
            f"Fewer than {fewest} outcomes are known among those who left unplaced, so there is "
            "nobody to compare housing with."
        )
    if len(enough) < 2:
        raise NothingToLearnError("Every resource has too few recipients whose outcome is known.")
    return resource.astype(object).where(resource.isin(enough)), has_outcome


def _roles(known: pd.DataFrame, listed: WaitingList, given: dict[str, Any]) -> dict[str, Any]:
    """The role of each column that varies among the rows with a known outcome."""
    columns, imported = listed.options, is_imported(listed.source)
    score = varying(known, filter(None, [columns.score]))
    queue_by = given.get("queue_by") or (
        varying(known, (*score, *["age"] * imported)) or varying(known, columns.adjust_for)
    )
    if not queue_by:
        raise NothingToLearnError("No column that a rule could read differs between people.")
    # An import has two protected attributes. Cohorts by both would be too small and too many.
    by = varying(known, columns.by[:1] if imported else columns.by)
    others = varying(known, (*columns.by, *columns.adjust_for))
    return {
        "score": score[0] if score else None,
        "queue_by": queue_by,
        "by": by,
        "adjust_for": tuple(name for name in others if name not in (*queue_by, *by)),
    }


def _rates(flows: Flows, options: dict[str, Any]) -> dict[str, Any]:
    """The export's recent rates, leaving out any that rests on a count too small to publish."""
    least = max(options["min_count"], 1)
    supply = {name: each.rate for name, each in flows.resources.items() if each.placed >= least}
    rates: dict[str, Any] = {}
    if flows.arrived >= least:
        rates["arrivals_per_day"] = flows.arrival_rate
    if "load" in options:  # That asks for a steady state with a rationed baseline, and no leaving.
        return rates | {"supply": supply}
    if flows.left >= least and flows.patience_days:
        rates["patience_days"] = flows.patience_days
        supply[options["baseline"]] = 0  # Its people left the list, and patience counts them.
    if flows.waiting >= least:
        rates |= {"waiting": flows.waiting, "waited_days": flows.waited_days}
    return rates | {"supply": supply}
