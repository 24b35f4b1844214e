"""Cohorts as cells of queue × score band × protected group × restriction."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from housingsim.arraytypes import Ints
from housingsim.errors import InputError
from housingsim.estimate.cohorts.todays_policies import score_bands
from housingsim.estimate.prepare import Records
from housingsim.estimate.trees.queues import Queues
from housingsim.estimate.trees.splits import round_quantiles
from housingsim.policies.matching import meets, narrowed
from housingsim.scenarios.groups import UNKNOWN_GROUP
from housingsim.scenarios.rules import Condition, Rule, describe_rule

MAX_GROUPS = 20
MAX_COHORTS = 1_500
_MOST_NUMERIC_GROUPS = 10
_NUMERIC_BANDS = 4


@dataclass(frozen=True)
class Facet:
    """One way of dividing people by a column, such as into score bands or protected groups.

    `conditions` maps each label to its condition, and `index` is the position of each person's
    label.
    """

    column: str
    conditions: dict[str, Condition]
    index: Ints
    protected: bool


@dataclass(frozen=True)
class Cell:
    """A cohort, before its rate and outcomes are known."""

    name: str
    queue: str
    rule: Rule
    attributes: dict[str, str]


def find_facets(records: Records) -> list[Facet]:
    """List what divides a queue into cohorts: score bands, groups and required flags."""

    def facet(column: str, conditions: dict[str, Condition], protected: bool = False) -> Facet:
        index = np.argmax([meets(c, records.values[column]) for c in conditions.values()], axis=0)
        return Facet(column, conditions, index, protected)

    options = records.options
    facets = []
    if options.score and options.cut_scores:
        ranges = _ranges([band.lowest for band in score_bands(options)[1:]])
        bands = {describe_rule({options.score: each}, records.columns): each for each in ranges}
        lowest = next(iter(bands))
        bands[lowest] = replace(bands[lowest], or_missing=True)
        facets.append(facet(options.score, bands))
    facets += [facet(column, _groups(records, column), protected=True) for column in options.by]
    for column in dict.fromkeys(options.requires.values()):
        yes, no = Condition(at_least=1.0), Condition(below=1.0, or_missing=True)
        facets.append(facet(column, {column: yes, f"not {column}": no}))
    return facets


def find_cells(queues: Queues, facets: list[Facet]) -> tuple[list[Cell], Ints]:
    """Cross the queues with the facets. Returns the non-empty cells, and each person's cell."""
    places = np.column_stack([queues.index, *(facet.index for facet in facets)])
    occupied, index = np.unique(places, axis=0, return_inverse=True)
    if len(occupied) > MAX_COHORTS:
        raise InputError(
            f"Queues, score bands and groups make {len(occupied):,} cohorts, and the limit is "
            f"{MAX_COHORTS:,}. Name fewer columns in --by, or lower --max-queues."
        )
    cells = []
    for queue_position, *positions in occupied:
        queue = list(queues.rules)[queue_position]
        parts, attributes = [queue], {}
        rule: Rule = {}
        for facet, position in zip(facets, positions, strict=True):
            label = list(facet.conditions)[position]
            rule = narrowed(rule, facet.column, facet.conditions[label])
            parts.append(f"{facet.column} {label}" if facet.protected else label)
            if facet.protected:
                attributes[facet.column] = label
        cells.append(Cell(", ".join(parts), queue, rule, attributes))
    return cells, index.ravel()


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
        ordered = sorted(map(float, distinct))
        labels = [records.labels[column][values == value].mode().iloc[0] for value in ordered]
        groups = dict(zip(labels, _ranges(ordered[1:]), strict=True))
    else:
        cuts = round_quantiles(values.dropna().to_numpy(), _NUMERIC_BANDS)
        groups = {
            describe_rule({column: each}, records.columns).removeprefix(f"{column} "): each
            for each in _ranges(cuts.tolist())
        }
    if values.isna().any():
        label = next((g for g in groups if g.casefold() == UNKNOWN_GROUP.casefold()), UNKNOWN_GROUP)
        groups[label] = replace(groups.get(label, Condition(one_of=())), or_missing=True)
    return groups
