"""A twin as a scenario that `simulate` and `stress` can run, with no row for any one person."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from housingsim.arraytypes import Floats, Ints
from housingsim.findings import Notice
from housingsim.policies.columns import columns_read
from housingsim.policies.selections import changes_from, selections_of
from housingsim.records.gate import Gate
from housingsim.scenarios.by_wait import still_there
from housingsim.scenarios.groups import MIXED
from housingsim.scenarios.model import Cohort, Policy, Resource, Scenario
from housingsim.scenarios.saved_twin import SavedTwin
from housingsim.twin.fitting.models import Models
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.fitting.terms import features_of
from housingsim.twin.futures.schedule import HOLD_DAYS
from housingsim.twin.options import ForecastOptions
from housingsim.twin.results import TODAY
from housingsim.twin.saved.cohorts import (
    Division,
    cut_at,
    distribution,
    divide,
    eligibility_parts,
    pooled_times,
    rounded,
    shortened,
    standardised,
    within,
)
from housingsim.twin.saved.drift import drift_of
from housingsim.twin.saved.loop import loop_factors, summed_up, with_loop
from housingsim.twin.saved.outcomes import Outcomes, with_outcomes
from housingsim.twin.saved.rules import cuts_through, with_policies

EVERYONE = "everyone"
_GROUP_WEIGHT = 10.0
"""Makes cohorts divide by protected group before anything else."""
_EFFECT_WEIGHT = 3.0


def twin_scenario(
    models: Models,
    values: pd.DataFrame,
    rules: Mapping[str, Policy],
    options: ForecastOptions,
    outcomes: Outcomes | None = None,
) -> tuple[Scenario, list[Notice]]:
    """Build a scenario from the twin's best fit, with today's practice and `rules` as policies.

    Cohorts keep apart the groups of `options.by`, the queues of any `outcomes`, and people who are
    eligible for different resources. A queue, or a part of one, with too few recent arrivals to
    hide any one is left out, and the other cohorts take up its rate.
    Also returns a warning for each policy that is left out because cohorts cannot express it.
    """
    history = models.history
    rows = history.recent(history.listed)["cohort"]
    gate = replace(history.gate, min_count=options.least_shown)
    described = _parts(models, values.iloc[rows], gate[rows], outcomes)
    rows = rows[np.any([part.members for _, part in described], axis=0)]
    gate = gate[rows]
    people = values.iloc[rows].reset_index(drop=True)
    named = {name.casefold() for name in options.by}
    groups = history.groups.iloc[rows].reset_index(drop=True)
    groups = groups[[name for name in groups if name.casefold() in named]]
    rates = models.leaving.predict(features_of(models.terms, people)) * models.leaving_drift.level
    today = models.today()
    changes = {name: changes_from(today, policy) for name, policy in rules.items()}
    traits = _traits(models, people, groups, rates, changes, outcomes)
    traits = np.column_stack([traits, np.log(loop_factors(models, rows))])
    parts = _divided(models, people, traits, gate, changes, outcomes)
    divisions = [division for _, division in parts]
    waiting = _spread_list(models, rows, divisions)
    times_waited = pooled_times(history.days - history.still_waiting["arrived"], gate.min_count)
    cohorts: dict[str, Cohort] = {}
    labels = {str(name): column.to_numpy(dtype=object) for name, column in groups.items()}
    typical = _typical(people, divisions, gate)
    for (queue, division), own, on_list in zip(parts, typical, waiting, strict=True):
        is_described = gate.admits(division.members)  # False only if the whole list is small.
        own = own if is_described else {}
        score = own.get(history.score or "")
        allowed = models.allowed[rows[division.members]].any(axis=0)
        cohorts[f"c{len(cohorts) + 1}"] = Cohort(
            rate=shortened(models.arrivals.level * division.members.mean()),
            closed=tuple(n for n, may in zip(history.resources, allowed, strict=True) if not may),
            queue=queue,
            attributes={
                name: _shared(each[division.members]) if is_described else MIXED
                for name, each in labels.items()
            },
            score=score if isinstance(score, float) else None,
            values=own,
            leaving_rates=tuple(map(shortened, _pooled_rates(rates[division.members]))),
            waiting=on_list,
            times_waited=times_waited if on_list else (),
            rule=division.rule,
        )
    units = {
        name: Resource(
            rate=shortened(rate.level),
            requires=_required(models, name, people, gate) if any(typical) else None,
            uncontrolled=name in history.uncontrolled,
            hold_days=HOLD_DAYS,
        )
        for name, rate in models.units.items()
    }
    rng = np.random.default_rng(options.seed)
    scenario: Scenario = SavedTwin(
        name=f"Twin of a {'synthetic ' * options.synthetic}list on {history.end:%Y-%m-%d}",
        baseline=history.baseline,
        synthetic=options.synthetic,
        score_column=history.score,
        list_date=history.end.date(),
        wait_steps=tuple(WAIT_STEPS.tolist()),
        resources={history.baseline: Resource(rate=0.0), **units},
        cohorts=cohorts,
        distributions={
            str(name): pairs
            for name, column in people.items()
            if any(name in own for own in typical) and (pairs := distribution(column, gate))
        },
        drift=drift_of(models, rng),
    )
    if outcomes:
        scenario = with_outcomes(scenario, outcomes, people, rates, divisions)
    cohort = np.argmax([each.members for each in divisions], axis=0)
    scenario = with_loop(scenario, models, options, rows, cohort, rng)
    if scenario.loop:
        practice = with_policies(scenario, today, {}, people)[0].policies.get(TODAY, Policy())
        scenario = summed_up(scenario, practice)
    return with_policies(scenario, today, rules, people)


def _parts(
    models: Models, people: pd.DataFrame, gate: Gate, outcomes: Outcomes | None
) -> list[tuple[str, Division]]:
    """The queues, divided by every column that the user or the records say a resource requires."""
    fitted = [each for own in models.requirements.values() for each in own]
    if outcomes:
        return eligibility_parts(people, gate, outcomes.queues, [*outcomes.flags, *fitted])
    return eligibility_parts(people, gate, {EVERYONE: {}}, fitted)


def _required(models: Models, resource: str, people: pd.DataFrame, gate: Gate) -> str | None:
    """A column that must be true to get a resource, unless many people got it with none known."""
    for column, or_missing in models.requirements.get(resource, ()):
        is_unknown = people[column].isna().to_numpy()
        if not (or_missing and is_unknown.any() and gate.admits(is_unknown)):
            return column
    return None


def _divided(
    models: Models,
    people: pd.DataFrame,
    traits: Floats,
    gate: Gate,
    rules: Mapping[str, Policy],
    outcomes: Outcomes | None,
) -> list[tuple[str, Division]]:
    """Each cohort's queue and people.

    The rules' tests are made the first cuts only if they would otherwise cut through cohorts,
    because each such cut leaves fewer people with whom to keep small groups apart.
    """

    def cohorts(parts: list[tuple[str, Division]]) -> list[tuple[str, Division]]:
        divided = divide(people, traits, gate, [part for _, part in parts])
        return [
            (queue, each) for (queue, _), own in zip(parts, divided, strict=True) for each in own
        ]

    queues = _parts(models, people, gate, outcomes)
    first = cohorts(queues)
    units = {name: rate.level / models.arrivals.level for name, rate in models.units.items()}
    selections = [each for rule in rules.values() for each in selections_of(rule, people, units)]
    if not any(cuts_through(each, people, [d for _, d in first]) for each in selections):
        return first
    return cohorts(
        [(q, each) for q, part in queues for each in cut_at(selections, people, gate, part)]
    )


def _traits(
    models: Models,
    people: pd.DataFrame,
    groups: pd.DataFrame,
    rates: Floats,
    rules: Mapping[str, Policy],
    outcomes: Outcomes | None,
) -> Floats:
    """What a cohort's people should share: group, points, patience, effects, what rules read."""
    read = sorted({column for policy in rules.values() for column in columns_read(policy)})
    traits = [np.log(rates[:, [0, -1]]) * 2]
    if outcomes:
        effects = outcomes.effects(people).mean(axis=2).T
        traits.append(_EFFECT_WEIGHT * effects / (effects.std(axis=0).max() + 1e-12))
        read = sorted({*read, *outcomes.columns})
    for fitted in models.offers.values():
        features = features_of(fitted.terms[:-1], people)
        points = features @ fitted.posterior.mean[: features.shape[1]]
        traits.append(points / max(points.std(), 1))
    if read:
        traits.append(standardised([people[column] for column in read]))
    if len(groups.columns):
        traits.append(_GROUP_WEIGHT * standardised([labels for _, labels in groups.items()]))
    return np.column_stack(traits)


def _shared(labels: NDArray[np.object_]) -> str:
    """The label that all of a cohort's people have, or else `MIXED`."""
    return str(labels[0]) if (labels == labels[0]).all() else MIXED


def _typical(
    people: pd.DataFrame, divisions: list[Division], gate: Gate
) -> list[dict[str, float | str]]:
    """Each cohort's median or commonest value of each column that most of its people have."""
    cohort = np.argmax([each.members for each in divisions], axis=0)
    typical: list[dict[str, float | str]] = [{} for _ in divisions]
    for name, column in people.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels, named = column.cat.categories, column.isin(gate.common(column)).to_numpy()
            counts = np.zeros((len(typical), max(len(levels), 1)), dtype=np.int64)
            np.add.at(counts, (cohort[named], column.cat.codes.to_numpy()[named]), 1)
            has_any = np.flatnonzero(counts.any(axis=1))
            found = pd.Series(levels[counts[has_any].argmax(axis=1)], index=has_any)
        else:
            medians = column.groupby(cohort).quantile(0.5, interpolation="lower")
            found = rounded(medians, column, gate)
        mostly_known = column.notna().groupby(cohort).mean() >= 0.5
        for at, value in found[mostly_known[found.index]].items():
            limits = divisions[at].rule.get(str(name))
            typical[at][str(name)] = value if isinstance(value, str) else within(value, limits)
    return typical


def _pooled_rates(rates: Floats) -> Floats:
    """A cohort's hazard in each step is the mean over those of its people who are still there."""
    return np.asarray(np.average(rates, axis=0, weights=still_there(WAIT_STEPS, rates) + 1e-300))


def _spread_list(models: Models, rows: Ints, divisions: list[Division]) -> list[int]:
    """Share today's list among cohorts, in proportion to their recent days of waiting.

    The real counts are not used, because one of them could be a single person.
    """
    listed = models.history.listed
    spent = np.bincount(listed["cohort"], listed["ended"] - listed["arrived"] + 1)[rows]
    shares = np.cumsum([spent[each.members].sum() for each in divisions]) / spent.sum()
    totals = np.round(shares * len(models.history.still_waiting))
    return [int(count) for count in np.diff(totals, prepend=0)]
