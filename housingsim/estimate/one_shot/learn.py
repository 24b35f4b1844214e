"""From a table of past clients to a scenario."""

from dataclasses import replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools
from housingsim.estimate.models.scores import BASELINE, UNKNOWN
from housingsim.estimate.one_shot.checks.immortal_time import immortal_time_notices
from housingsim.estimate.one_shot.cohorts.cells import Facet, find_facets
from housingsim.estimate.one_shot.cohorts.rates import find_rates
from housingsim.estimate.one_shot.cohorts.scenario import build_scenario, merging_notices
from housingsim.estimate.one_shot.cross_fit import CrossFit, cross_fit
from housingsim.estimate.one_shot.diagnostics import (
    Diagnostics,
    balance_of,
    calibrations_of,
    diagnostic_notices,
    publishable_balance,
)
from housingsim.estimate.one_shot.learned import Learned, Sample
from housingsim.estimate.one_shot.options import LearnOptions
from housingsim.estimate.one_shot.overlap import overlap_of, overlap_warnings
from housingsim.estimate.one_shot.prepare import Records, prepare
from housingsim.estimate.one_shot.queues import Queues, find_queues
from housingsim.estimate.one_shot.record_checks import weekly_dispersion
from housingsim.estimate.one_shot.risk_scores import with_risk_scores
from housingsim.estimate.results import LearnedQueue
from housingsim.estimate.trees.growers import DefaultGrower, Grower
from housingsim.findings import Estimate, Notice, Progress, silent
from housingsim.records.columns import as_category, as_number
from housingsim.records.privacy import count_text, hide_small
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

    Each person's resource is taken to be settled on arrival. For a waiting list, use `learn_list`.
    """
    # The constant keeps these draws independent of synthetic records made from the same seed.
    rng = np.random.default_rng([options.seed, 0x1EA2])
    progress("Checking the records")
    data = prepare(records, options, rng)
    rates, facets = find_rates(data), find_facets(data)

    progress("Modelling placements and outcomes")
    fit = cross_fit(data, rng)

    if options.risk_scores:
        data = with_risk_scores(data, fit.scores)

    progress("Growing a causal tree for each resource")
    default = DefaultGrower()
    queues = find_queues(data, fit.scores, grower or default, rng)

    progress("Estimating effects by queue and cohort")
    scenario, cohort = build_scenario(data, fit, queues, rates)
    everyone = np.ones(len(cohort), dtype=bool)
    score = data.values[data.options.score].to_numpy(dtype=float) if data.options.score else None
    dispersion, lumpy = weekly_dispersion(data.dates)
    diagnostics = _diagnostics(data, fit, queues, len(records), dispersion)
    overlaps = {
        n: overlap_of(data, fit, who) for n, who in _named_groups(data, queues, facets).items()
    }
    sizes = hide_small(np.bincount(queues.index).tolist(), options.least_shown)
    return Learned(
        scenario=scenario,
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
        diagnostics=replace(diagnostics, balance=publishable_balance(diagnostics.balance, data)),
        warnings=(
            *immortal_time_notices(records, data.options, data.dates),
            *data.warnings,
            *rates.warnings,
            *_missing_scores(data),
            *lumpy,
            *(notice for facet in facets for notice in facet.warnings),
            *merging_notices(data, facets, scenario, cohort),
            *overlap_warnings(overlaps, data.options.baseline),
            *diagnostic_notices(diagnostics),
            *default.warnings,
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
    """Estimate each resource's effect among `members`, from their `usable` records.

    An effect is unknown if no recipient resembles anyone who got the baseline, as happens on the
    two sides of a strict cut score.
    """
    overlaps = overlap_of(data, fit, members)
    return {
        name: fit.scores[members & data.is_open[:, r] & usable].effect(r)
        if overlaps[name].comparable and data.gate.admits(members & data.is_open[:, r] & usable)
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
                if (among := who & data.is_open[:, r]).any() and data.gate.admits(among)
            }
            for name, who in members.items()
        },
    )


def _observed_waits(records: pd.DataFrame, data: Records) -> dict[str, Estimate]:
    if data.options.wait is None:
        return {}
    waits = as_number(records, data.options.wait)
    found = waits.groupby(as_category(records, data.options.resource), observed=True).agg(
        ["mean", "sem", "count"]
    )
    shown = found[found["count"] >= max(data.options.least_shown, 2)]
    return {name: Estimate(row["mean"], row["sem"]) for name, row in shown.iterrows()}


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
