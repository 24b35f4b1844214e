"""Cohorts as cells of queue × score band × protected group × restriction."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Ints
from housingsim.errors import InputError
from housingsim.estimate.one_shot.cohorts.merging import into_mixture, into_neighbours
from housingsim.estimate.one_shot.cohorts.todays_policies import score_bands
from housingsim.estimate.one_shot.prepare import Records
from housingsim.estimate.one_shot.queues import Queues
from housingsim.estimate.trees.splits import round_quantiles
from housingsim.findings import Notice
from housingsim.policies.matching import meets, narrowed
from housingsim.records.gate import POOLED, Gate
from housingsim.scenarios.groups import MIXED, UNKNOWN_GROUP
from housingsim.scenarios.rules import Condition, Rule, describe_rule

MAX_GROUPS = 20
MAX_COHORTS = 1_500
_MOST_NUMERIC_GROUPS = 10
_NUMERIC_BANDS = 4


@dataclass(frozen=True)
class Facet:
    """One way of dividing people by a column, such as into score bands or protected groups.

    `conditions` maps each label to its condition, and `index` is the position of each person's
    label. The pool of rare groups has no condition.
    """

    column: str
    conditions: Mapping[str, Condition | None]
    index: Ints
    protected: bool = False
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Cell:
    """A cohort, before its rate and outcomes are known."""

    name: str
    queue: str
    rule: Rule
    attributes: dict[str, str]


def find_facets(records: Records) -> list[Facet]:
    """List what divides a queue into cohorts: score bands, groups and required flags."""

    def facet(column: str, conditions: dict[str, Condition]) -> Facet:
        return Facet(column, conditions, _positions(conditions, records.values[column]))

    options = records.options
    facets = []
    if options.score and options.cut_scores:
        ranges = _ranges([band.lowest for band in score_bands(options)[1:]])
        bands = {describe_rule({options.score: each}, records.columns): each for each in ranges}
        lowest = next(iter(bands))
        bands[lowest] = replace(bands[lowest], or_missing=True)
        facets.append(facet(options.score, bands))
    facets += [_protected(records, column) for column in options.by]
    for column in dict.fromkeys(options.requires.values()):
        yes, no = Condition(at_least=1.0), Condition(below=1.0, or_missing=True)
        facets.append(facet(column, {column: yes, f"not {column}": no}))
    return facets


def find_cells(queues: Queues, facets: list[Facet], gate: Gate) -> tuple[list[Cell], Ints]:
    """Cross the queues with the facets, merging small cells. Also returns each person's cell."""
    places = pd.DataFrame(np.column_stack([queues.index, *(facet.index for facet in facets)]))
    parents = _merge_small_cells(places, facets, gate)
    occupied, index = np.unique(places, axis=0, return_inverse=True)
    if len(occupied) > MAX_COHORTS:
        raise InputError(
            f"Queues, score bands and groups make {len(occupied):,} cohorts, and the limit is "
            f"{MAX_COHORTS:,}. Name fewer columns in --by, or lower --max-queues."
        )
    cells = []
    for place in occupied:
        queue = list(queues.rules)[place[0]]
        parts, attributes = [queue], {}
        rule: Rule = {}
        for at, facet in enumerate(facets, start=1):
            label = [*facet.conditions, MIXED][place[at]]
            siblings = occupied[(occupied[:, parents[at]] == place[parents[at]]).all(axis=1), at]
            if condition := facet.conditions.get(label) or _none_of(facet, siblings):
                rule = narrowed(rule, facet.column, condition)
            parts.append(f"{facet.column} {label}" if facet.protected else label)
            if facet.protected:
                attributes[facet.column] = label
        cells.append(Cell(", ".join(parts), queue, rule, attributes))
    return cells, index.ravel()


def _merge_small_cells(
    places: pd.DataFrame, facets: list[Facet], gate: Gate
) -> dict[int, list[int]]:
    """Move people out of small cells, in place. `places` has the queue and then each facet.

    Queues are divided by flags, then by score band and then by group, so that a group is the first
    thing that a small cell gives up. Returns, for each facet, the columns that divide before it.
    """
    numbered, parents, done = list(enumerate(facets, start=1)), {}, [0]
    in_order = [each for each in reversed(numbered) if not each[1].protected]
    in_order += [each for each in numbered if each[1].protected]
    moved: dict[str, Bools] = {}
    for at, facet in in_order:
        place, mixed = facet.index.copy(), len(facet.conditions)
        if facet.column in moved:  # Their group would contradict their new band or flag.
            place[moved[facet.column]] = mixed
        for rows in map(np.asarray, places.groupby(done).indices.values()):
            own = place[rows], gate[rows]
            place[rows] = into_mixture(*own, mixed) if facet.protected else into_neighbours(*own)
        moved[facet.column] = place != facet.index
        places[at], parents[at], done = place, done, [*done, at]
    return parents


def _none_of(facet: Facet, siblings: Ints) -> Condition | None:
    """The condition of being in none of some groups, or None if no condition can say that."""
    conditions = [*facet.conditions.values(), None]
    named = [each for at in np.unique(siblings) if (each := conditions[at])]
    if not named or any(each.one_of is None for each in named):
        return None
    return Condition(
        none_of=tuple(name for each in named for name in each.one_of or ()),
        or_missing=not any(each.or_missing for each in named),
    )


def _positions(conditions: Mapping[str, Condition], values: pd.Series) -> Ints:
    return np.asarray(np.argmax([meets(each, values) for each in conditions.values()], axis=0))


def _protected(records: Records, column: str) -> Facet:
    """A protected attribute's groups, of which none is too small to have figures."""
    values, groups = records.values[column], _groups(records, column)
    labels = pd.Series(
        np.array(list(groups), dtype=object)[_positions(groups, values)], name=column
    )
    if records.columns[column].kind != "category" and values.nunique() <= _MOST_NUMERIC_GROUPS:
        labels = labels.mask(values.notna() & ~values.isin(records.gate.common(values)), POOLED)
    labels, warnings = records.gate.grouped(labels)
    present = set(labels)
    conditions: dict[str, Condition | None] = {n: c for n, c in groups.items() if n in present}
    conditions |= {POOLED: None} if POOLED in present else {}
    index = pd.Index(list(conditions)).get_indexer(pd.Index(labels))
    return Facet(column, conditions, index, protected=True, warnings=tuple(warnings))


def _ranges(cuts: list[float]) -> list[Condition]:
    return [Condition(at_least=low, below=high) for low, high in pairwise([None, *cuts, None])]


def _groups(records: Records, column: str) -> dict[str, Condition]:
    """Return the label and condition of each protected group in a column.

    Each value is a group, except that a number with many values is cut into quartiles. Missing
    values form a group of their own.
    """
    values = records.values[column]
    distinct = values.dropna().drop_duplicates()
    if records.columns[column].kind == "category":
        if len(distinct) > MAX_GROUPS:
            raise InputError(
                f"--by {column} has {len(distinct):,} groups, and the limit is {MAX_GROUPS}. "
                "Merge the rare ones, or adjust for the column with --adjust-for."
            )
        groups = {name: Condition(one_of=(name,)) for name in sorted(distinct)}
    elif len(distinct) <= _MOST_NUMERIC_GROUPS:
        ordered = sorted(map(float, records.gate.common(values)))
        labels = [records.labels[column][values == value].mode().iloc[0] for value in ordered]
        groups = dict(zip(labels or [POOLED], _ranges(ordered[1:]), strict=True))
    else:
        cuts = records.gate.cuts(
            round_quantiles(values.dropna().to_numpy(), _NUMERIC_BANDS), values
        )
        groups = {
            describe_rule({column: each}, records.columns).removeprefix(f"{column} "): each
            for each in _ranges(cuts.tolist())
        }
    if values.isna().any():
        label = next((g for g in groups if g.casefold() == UNKNOWN_GROUP.casefold()), UNKNOWN_GROUP)
        groups[label] = replace(groups.get(label, Condition(one_of=())), or_missing=True)
    return groups
