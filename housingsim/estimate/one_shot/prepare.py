"""Checking a table of records once, and turning it into arrays that the rest can trust."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.errors import InputError, match_name
from housingsim.estimate.folds import deal, hold_out
from housingsim.estimate.models.scores import BASELINE
from housingsim.estimate.one_shot.options import LearnOptions
from housingsim.estimate.one_shot.record_checks import known_outcome_weights, leak_notices
from housingsim.findings import Notice
from housingsim.records.columns import (
    Kind,
    as_category,
    as_date,
    as_group,
    as_kind,
    as_outcome,
    find_column,
    kind_of,
)
from housingsim.records.gate import Gate, pooling_notices
from housingsim.records.missing_answers import missing_answer_notices
from housingsim.records.privacy import count_text, hide_small
from housingsim.scenarios.checks import MAX_RESOURCES
from housingsim.scenarios.rules import Column

MIN_RECIPIENTS = 20
"""Each resource needs this many recipients outside the held-out records for models to be fitted."""

T = TypeVar("T")


@dataclass(frozen=True)
class Records:
    """The usable rows of a table. The baseline is the first resource."""

    options: LearnOptions
    """The options, with every name spelled as the table spells it."""
    resources: tuple[str, ...]
    rows: Ints
    values: pd.DataFrame
    """Every column that is adjusted for, as numbers or categories, with rare labels pooled."""
    gate: Gate
    withheld: frozenset[str]
    columns: dict[str, Column]
    labels: pd.DataFrame
    """The protected attributes as the table spells them."""
    received: Ints
    outcome: Floats
    is_open: Bools
    person: Ints | None
    """Equal for the rows of one person, if the records say who is who."""
    weight: Floats | None
    """How many arrivals each row stands for, if some outcomes are unknown."""
    held_out: Bools
    growing: Bools
    """The records that grow the trees. None of them is held out."""
    dates: pd.Series | None
    """The arrival date of every row of the table, including rows with no known outcome."""
    placements: Floats
    """The share of placements that went to each resource, including those with no known outcome."""
    warnings: tuple[Notice, ...]


def prepare(table: pd.DataFrame, options: LearnOptions, rng: np.random.Generator) -> Records:
    """Read the columns that the options name, and decide what each record is used for."""
    if table.empty:
        raise InputError("There are no records. The table needs a row for each past client.")
    given = as_category(table, options.resource)
    resources = _resources(given, options.baseline)
    options = _respelled(options, table, resources)
    received = given.cat.reorder_categories(resources).cat.codes.to_numpy(dtype=np.int64)
    outcome = as_outcome(table, options.outcome).to_numpy(dtype=float)
    known = (received >= 0) & ~np.isnan(outcome)
    rows = np.flatnonzero(known)
    kinds = _kinds(table, options)
    typed = {name: as_kind(table, name, kind) for name, kind in kinds.items()}
    person = _people(table, options.person)[rows] if options.person else None
    gate, own_values = Gate.of(options.least_shown, len(rows), person), _frame(typed, rows)
    values = gate.pooled(own_values)
    is_open = np.ones((len(rows), len(resources)), dtype=bool)
    for resource, column in options.requires.items():
        is_open[:, resources.index(resource)] = values[column] == 1
    dates = as_date(table, options.date) if options.date else None
    days = None if dates is None else dates.iloc[rows]
    held_out = hold_out(days, len(rows), person, options.held_out_share, rng)
    records = Records(
        options=options,
        resources=resources,
        rows=rows,
        values=values,
        gate=gate,
        withheld=gate.withheld(own_values, resources),
        columns={name: _column(values[name], kind) for name, kind in kinds.items()},
        labels=gate.pooled(_frame({name: as_group(table, name) for name in options.by}, rows)),
        received=received[rows],
        outcome=outcome[rows],
        is_open=is_open,
        person=person,
        weight=None,
        held_out=held_out,
        growing=~held_out & (deal(received[rows] + len(resources) * held_out, 3, rng, person) > 0),
        dates=dates,
        placements=np.bincount(received[received >= 0]) / np.sum(received >= 0),
        warnings=(),
    )
    _check_enough(records)
    leaks = leak_notices(values, records.outcome, records.received, resources)
    return replace(
        records,
        weight=known_outcome_weights(_frame(typed, np.arange(len(table))), known),
        warnings=(
            *missing_answer_notices(
                table,
                [options.outcome, *kinds],
                flags=options.requires.values(),
                amounts=[options.score],
            ),
            *_dropped_row_notices(table, records, received),
            *_closed_resource_notices(records),
            *leaks,
            *pooling_notices(values, gate.min_count),
        ),
    )


def _frame(columns: dict[str, pd.Series], rows: Ints) -> pd.DataFrame:
    return pd.DataFrame({name: series.array[rows] for name, series in columns.items()})


def _resources(given: pd.Series, baseline: str) -> tuple[str, ...]:
    names = list(given.cat.categories)
    if not 2 <= len(names) <= MAX_RESOURCES:
        raise InputError(
            f"Column {given.name!r} has {len(names):,} distinct values, but there should be from 2 "
            f"to {MAX_RESOURCES} resources. --resource names the column of what each person got."
        )
    baseline = match_name(baseline, names, "baseline resource")
    return (baseline, *(name for name in names if name != baseline))


def _respelled(
    options: LearnOptions, table: pd.DataFrame, resources: tuple[str, ...]
) -> LearnOptions:
    def columns(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(find_column(table, name) for name in names))

    def by_resource(entries: Mapping[str, T]) -> dict[str, T]:
        return {match_name(name, resources, "resource"): each for name, each in entries.items()}

    requires = {r: find_column(table, name) for r, name in by_resource(options.requires).items()}
    if resources[BASELINE] in requires:
        raise InputError(
            f"--requires restricts the baseline {resources[BASELINE]!r}, which every effect is "
            "measured against. Choose a baseline that is open to everyone."
        )
    return replace(
        options,
        resource=find_column(table, options.resource),
        outcome=find_column(table, options.outcome),
        baseline=resources[BASELINE],
        queue_by=columns(options.queue_by),
        adjust_for=columns(options.adjust_for),
        by=columns(options.by),
        date=None if options.date is None else find_column(table, options.date),
        score=None if options.score is None else find_column(table, options.score),
        supply=by_resource(options.supply),
        requires=requires,
        cut_scores=by_resource(options.cut_scores),
    )


def _kinds(table: pd.DataFrame, options: LearnOptions) -> dict[str, Kind]:
    score = [options.score] if options.score else []
    flags = options.requires.values()
    names = dict.fromkeys([*options.queue_by, *options.adjust_for, *options.by, *score, *flags])
    for name in (options.resource, options.outcome):
        if name in names or options.resource == options.outcome:
            raise InputError(
                f"Column {name!r} is the resource or the outcome, and has another role too. Queues "
                "and adjustments can use only what is known before a person is placed."
            )
    kinds: dict[str, Kind] = {
        n: "flag" if n in flags else kind_of(table, n, is_amount=n in score) for n in names
    }
    return kinds | {name: "number" for name in score if kinds[name] == "category"}


def _column(values: pd.Series, kind: Kind) -> Column:
    if values.isna().all():
        raise InputError(
            f"Column {values.name!r} has no value in any row with a resource and an outcome. "
            "Fill it in, or leave it out."
        )
    return Column(kind=kind)


def _people(table: pd.DataFrame, name: str) -> Ints:
    """Return a number that identifies each row's person. A row with no id is a separate person."""
    codes = as_category(table, name).cat.codes.to_numpy(dtype=np.int64)
    return np.where(codes >= 0, codes, -1 - np.arange(len(codes)))


def _check_enough(records: Records) -> None:
    for r, name in enumerate(records.resources):
        got = (records.received == r) & records.is_open[:, r]
        if (count := np.sum(got & ~records.held_out)) < MIN_RECIPIENTS:
            raise InputError(
                f"Too few people got {name!r}: {got.sum()} to whom it was open and whose outcome "
                f"is known, and {count} once the held-out records are set aside. Learning needs "
                f"{MIN_RECIPIENTS}. Check its spelling, merge it with a similar resource, or "
                "remove its rows."
            )
    if not records.gate.admits(~records.held_out):
        raise InputError(
            f"The records hold fewer than {records.gate.min_count:,} people once some are held "
            "out, so nothing learned from them could be shown. Check --person and --min-count."
        )
    if np.ptp(records.outcome[~records.held_out]) == 0:
        raise InputError(
            f"Column {records.options.outcome!r} is the same for everyone who is not held out, so "
            "no effect can be learned. --outcome names the column of how each case ended."
        )


def _dropped_row_notices(table: pd.DataFrame, records: Records, received: Ints) -> list[Notice]:
    dropped = np.setdiff1d(np.arange(len(table)), records.rows)
    if not dropped.size:
        return []
    missed = np.bincount(received[dropped] + 1, minlength=len(records.resources) + 1)[1:]
    shares = missed / (missed + np.bincount(records.received))
    shares[[n is None for n in hide_small(missed.tolist(), records.options.least_shown)]] = np.nan
    parts = [f"{s:.0%} of {r}" for r, s in zip(records.resources, shares, strict=True) if s > 0]
    message = (
        f"Rows with no {records.options.resource} or no {records.options.outcome}: "
        f"{', '.join([count_text(dropped.size, records.options.least_shown), *parts])}. "
        "They count as arrivals, never as failures, and the other rows are weighted to stand for "
        "them. If an outcome is missing because of how the case ended, effects are biased."
    )
    return [Notice("rows-dropped", message)]


def _closed_resource_notices(records: Records) -> list[Notice]:
    return [
        Notice(
            "closed-resource",
            f"{name} went to {count_text(count, records.options.least_shown)} people whose "
            f"{records.options.requires[name]} is not true. "
            "They do not count toward its effect, and no policy offers it to such people.",
        )
        for r, name in enumerate(records.resources)
        if (count := np.sum((records.received == r) & ~records.is_open[:, r]))
    ]
