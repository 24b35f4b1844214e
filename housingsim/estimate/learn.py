"""From a table of past clients to a scenario."""

from dataclasses import replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.estimate.cells import Cell, Facet, find_cells, find_facets
from housingsim.estimate.cross_fit import CrossFit, cross_fit
from housingsim.estimate.diagnostics import (
    Diagnostics,
    balance_of,
    calibrations_of,
    diagnostic_notices,
)
from housingsim.estimate.growers import Grower, default_grower
from housingsim.estimate.learned import Learned, LearnedQueue, Sample
from housingsim.estimate.options import LearnOptions
from housingsim.estimate.overlap import overlap_of, overlap_warnings
from housingsim.estimate.prepare import Records, prepare
from housingsim.estimate.queues import Queues, find_queues
from housingsim.estimate.rates import Rates, find_rates
from housingsim.estimate.record_checks import weekly_dispersion
from housingsim.estimate.risk_scores import with_risk_scores
from housingsim.estimate.scores import BASELINE, UNKNOWN
from housingsim.estimate.shrinkage import CohortOutcomes, cohort_outcomes
from housingsim.estimate.today import todays_policies
from housingsim.findings import Estimate, Notice, Progress, silent
from housingsim.policies.topology import FCFS, fcfs_policy
from housingsim.records.columns import as_category, as_number
from housingsim.records.privacy import blur_small, count_text, hide_small
from housingsim.scenarios.model import Cohort, Queue, Resource, Scenario
from housingsim.scenarios.rules import describe_rule


def learn(
    records: pd.DataFrame,
    options: LearnOptions,
    *,
    progress: Progress = silent,
    grower: Grower | None = None,
) -> Learned:
    """Learn who benefits from what, as queues with readable rules and a scenario built on them.

    Effects are causal only if the columns named in `options` hold everything that drove both
    placements and outcomes. `grower` overrides the library that finds the trees' cuts.
    """
    # Salted, or records made up from the same seed would be split by their own first column.
    rng = np.random.default_rng([options.seed, 0x1EA2])
    progress("Checking the records")
    data = prepare(records, options, rng)
    rates, facets = find_rates(data), find_facets(data)

    progress("Modelling placements and outcomes")
    fit = cross_fit(data, rng)

    if options.risk_scores:
        data = with_risk_scores(data, fit.scores)

    progress("Growing a causal tree for each resource")
    queues = find_queues(data, fit.scores, grower or default_grower(), rng)

    progress("Estimating effects by queue and cohort")
    cells, cohort = find_cells(queues, facets)
    cohorts = _cohorts(data, rates, cells, cohort, cohort_outcomes(data, fit, queues, cohort))
    everyone = np.ones(len(cohort), dtype=bool)
    score = data.values[data.options.score].to_numpy(dtype=float) if data.options.score else None
    dispersion, lumpy = weekly_dispersion(data.dates)
    diagnostics = _diagnostics(data, fit, queues, len(records), dispersion)
    overlaps = {
        n: overlap_of(data, fit, who) for n, who in _named_groups(data, queues, facets).items()
    }
    sizes = hide_small(np.bincount(queues.index).tolist(), options.least_shown)
    return Learned(
        scenario=_scenario(data, rates, queues, cohorts, cohort, diagnostics),
        options=data.options,
        people=len(cohort),
        effects=_effects(data, fit, everyone, everyone),
        queues={
            name: LearnedQueue(
                rule=describe_rule(rule, data.columns),
                people=sizes[position],
                effects=_effects(data, fit, queues.index == position, ~data.growing),
            )
            for position, (name, rule) in enumerate(queues.rules.items())
        },
        observed_waits=_observed_waits(records, data),
        diagnostics=diagnostics,
        warnings=(
            *data.warnings,
            *rates.warnings,
            *_missing_scores(data),
            *lumpy,
            *overlap_warnings(overlaps, data.options.baseline),
            *diagnostic_notices(diagnostics),
        ),
        sample=Sample(
            len(records),
            data.rows,
            cohort,
            data.is_open,
            data.held_out,
            fit.scores,
            data,
            fit,
            score,
        ),
    )


def _effects(data: Records, fit: CrossFit, members: Bools, usable: Bools) -> dict[str, Estimate]:
    """Unknown where no recipient is like anyone who got the baseline, as across a strict cut."""
    overlaps = overlap_of(data, fit, members)
    return {
        name: fit.scores[members & data.is_open[:, r] & usable].effect(r)
        if overlaps[name].comparable
        else UNKNOWN
        for r, name in enumerate(data.resources)
        if r != BASELINE and name in overlaps
    }


def _diagnostics(
    data: Records, fit: CrossFit, queues: Queues, rows: int, dispersion: float
) -> Diagnostics:
    members = {name: queues.index == position for position, name in enumerate(queues.rules)}
    return Diagnostics(
        models=fit.models,
        propensity_floor=dict(zip(data.resources, fit.floor.tolist(), strict=True)),
        overlap={name: overlap_of(data, fit, who) for name, who in members.items()},
        balance=balance_of(data, fit),
        calibration=calibrations_of(data, fit),
        unknown_outcomes=hide_small(
            [rows - len(data.rows), len(data.rows)], data.options.least_shown
        )[0],
        weekly_dispersion=dispersion,
        propensity_quantiles={
            name: {
                resource: tuple(np.quantile(fit.scores.propensity[among, r], [0.05, 0.5, 0.95]))
                for r, resource in enumerate(data.resources)
                if (among := who & data.is_open[:, r]).any()
            }
            for name, who in members.items()
        },
    )


def _cohorts(
    data: Records, rates: Rates, cells: list[Cell], cohort: Ints, estimated: CohortOutcomes
) -> dict[str, Cohort]:
    options, cohorts, sizes = data.options, {}, _cohort_sizes(data, cells, cohort)
    waiting = np.diff(np.round(sizes.cumsum() / sizes.sum() * options.waiting), prepend=0)
    for c, cell in enumerate(cells):
        members = np.flatnonzero(cohort == c)
        is_open = {r: name for r, name in enumerate(data.resources) if data.is_open[members[0], r]}
        score = data.values[data.options.score].iloc[members].mean() if data.options.score else None
        cohorts[cell.name] = Cohort(
            rate=rates.people * float(sizes[c] / sizes.sum()),
            outcome={name: _rounded(estimated.outcomes[c, r]) for r, name in is_open.items()},
            effect_se={
                name: _rounded(estimated.effect_se[c, r])
                for r, name in is_open.items()
                if r != BASELINE
            },
            queue=cell.queue,
            attributes=cell.attributes,
            score=None if score is None or np.isnan(score) else _rounded(score),
            patience_days=options.patience_days,
            waiting=int(waiting[c]),
            waited_days=options.waited_days,
            rule=cell.rule,
        )
    return cohorts


def _cohort_sizes(data: Records, cells: list[Cell], cohort: Ints) -> Floats:
    """How many people each cohort stands for, blurred so that no rate betrays a small count."""
    counts, queue = np.bincount(cohort), np.array([cell.queue for cell in cells])
    sizes = np.bincount(cohort, data.weight) / counts
    for name in set(queue):
        sizes[queue == name] *= blur_small(counts[queue == name].tolist(), data.options.least_shown)
    return sizes


def _observed_waits(records: pd.DataFrame, data: Records) -> dict[str, Estimate]:
    if data.options.wait is None:
        return {}
    waits = as_number(records, data.options.wait)
    found = waits.groupby(as_category(records, data.options.resource), observed=True).agg(
        ["mean", "sem", "count"]
    )
    shown = found[found["count"] >= max(data.options.least_shown, 2)]
    return {name: Estimate(row["mean"], row["sem"]) for name, row in shown.iterrows()}


def _rounded(number: float) -> float:
    """Short enough to read in a scenario file, and far finer than any standard error."""
    return float(f"{number:.6g}")


def _scenario(
    data: Records,
    rates: Rates,
    queues: Queues,
    cohorts: dict[str, Cohort],
    cohort: Ints,
    diagnostics: Diagnostics,
) -> Scenario:
    options = data.options
    in_rules = {*options.queue_by, *options.by, *options.requires.values(), options.score}
    in_rules |= {term.column for column in data.columns.values() for term in column.terms}
    scenario = Scenario(
        name=f"Learned from {len(cohort):,} {'synthetic ' if options.synthetic else ''}records",
        baseline=options.baseline,
        lower_is_better=options.lower_is_better,
        synthetic=options.synthetic,
        assumed_load=rates.assumed_load,
        score_column=options.score,
        resources={
            name: Resource(rate=rate, requires=options.requires.get(name))
            for name, rate in rates.supplies.items()
        },
        columns={name: column for name, column in data.columns.items() if name in in_rules},
        queues={
            name: Queue(
                rule=rule,
                no_evidence=tuple(
                    r for r, each in diagnostics.overlap[name].items() if not each.is_evidence
                ),
            )
            for name, rule in queues.rules.items()
        },
        cohorts=cohorts,
    )
    policies = {FCFS: fcfs_policy(scenario), **todays_policies(data, cohorts, cohort)}
    return replace(scenario, policies=policies)


def _named_groups(data: Records, queues: Queues, facets: list[Facet]) -> dict[str, Bools]:
    """The people whom some policy treats alike: each queue, and each score band."""
    groups = {
        f"queue {name} ({describe_rule(rule, data.columns)})": queues.index == position
        for position, (name, rule) in enumerate(queues.rules.items())
    }
    for facet in facets:
        if facet.column == data.options.score and not facet.protected:
            for position, label in enumerate(facet.conditions):
                groups[f"those with {label}"] = facet.index == position
    return groups


def _missing_scores(data: Records) -> list[Notice]:
    if not data.options.cut_scores or not (count := data.values[data.options.score].isna().sum()):
        return []
    message = (
        f"The {data.options.score} is missing for {count_text(count, data.options.least_shown)} "
        "people. The cut-score policies put them in the lowest band."
    )
    return [Notice("missing-score", message)]
