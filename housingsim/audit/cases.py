"""Checking an audit's table once, and turning it into typed columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats, Ints
from housingsim.audit.decisions import read_decisions
from housingsim.audit.options import AuditOptions
from housingsim.errors import InputError, match_name
from housingsim.findings import Notice
from housingsim.records.columns import as_group, as_kind, find_column, kind_of
from housingsim.records.gate import Gate, pooling_notices
from housingsim.records.missing_answers import missing_answer_notices
from housingsim.records.privacy import count_text

LEAST_GROUP = 30
_MOST_GROUPS = 12


@dataclass(frozen=True)
class Cases:
    """The rows with a group and a decision. Group 0 is the baseline."""

    groups: tuple[str, ...]
    group: Ints
    before: pd.DataFrame
    after: pd.DataFrame
    decision: pd.Series
    prediction: Floats | None
    is_reversed: bool
    """Whether a high prediction stands for a decision of 0."""
    gate: Gate
    withheld: frozenset[str]
    warnings: tuple[Notice, ...]


def read_cases(table: pd.DataFrame, options: AuditOptions) -> Cases:
    """Check the table, and return its usable rows as typed columns.

    Raises `InputError` if a column has two roles, a group is too small, or the decision never
    varies.
    """
    before, after = _roles(table, options)
    attribute = as_group(table, options.attribute)
    decision, prediction, is_reversed, on_decisions = read_decisions(table, options)
    known = (attribute.notna() & decision.notna()).to_numpy()
    gate = Gate.of(0 if options.synthetic else options.min_count, int(known.sum()))
    groups = groups_of(attribute[known], str(options.baseline), max(LEAST_GROUP, gate.min_count))
    if decision[known].nunique() < 2:
        raise InputError(
            f"The decision {decision.name!r} is the same for everyone: there is nothing to audit."
        )
    warnings = [
        *on_decisions,
        *missing_answer_notices(table, [options.attribute]),
        *missing_answer_notices(table[known], [*before, *after]),
    ]
    if dropped := int((~known).sum()):
        count = count_text(dropped, 0 if options.synthetic else options.min_count)
        message = f"Rows with no {attribute.name} or no {decision.name} are left out: {count}."
        warnings.append(Notice("rows-dropped", message))
    used = table[known].reset_index(drop=True)
    own_values = typed_columns(table[known], [*before, *after]).set_axis(used.index)
    values = gate.pooled(own_values)
    return Cases(
        groups=groups,
        group=pd.Index(groups).get_indexer(attribute[known]).astype(np.int64),
        before=values[before],
        after=values[after],
        decision=decision[known].set_axis(used.index),
        prediction=None if prediction is None else prediction[known].to_numpy(),
        is_reversed=is_reversed,
        gate=gate,
        withheld=gate.withheld(own_values, groups),
        warnings=(*warnings, *pooling_notices(values, gate.min_count)),
    )


def typed_columns(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Columns as numbers or categories, on the table's index."""
    columns = [as_kind(table, name, kind_of(table, name)) for name in names]
    return pd.DataFrame({each.name: each.array for each in columns}, index=table.index)


def _roles(table: pd.DataFrame, options: AuditOptions) -> tuple[list[str], list[str]]:
    given = {
        "--attribute": [options.attribute],
        "--outcome": [options.outcome],
        "--before": options.before,
        "--after": options.after,
    }
    roles: dict[str, str] = {}
    for flag, names in given.items():
        for name in (find_column(table, each) for each in names):
            if roles.setdefault(name, flag) != flag:
                raise InputError(
                    f"Column {name!r} is given as both {roles[name]} and {flag}. Choose one."
                )
    before, after = (
        [name for name in roles if roles[name] == flag] for flag in ("--before", "--after")
    )
    return before, after


def groups_of(attribute: pd.Series, baseline: str, least: int = LEAST_GROUP) -> tuple[str, ...]:
    """Return the groups' names, baseline first. Raises `InputError` if one is too small."""
    sizes = attribute.value_counts()
    sizes = sizes[sizes > 0]
    if not 2 <= len(sizes) <= _MOST_GROUPS:
        raise InputError(
            f"{attribute.name!r} has {len(sizes):,} groups, and an audit takes from 2 to "
            f"{_MOST_GROUPS}."
        )
    baseline = match_name(baseline, sizes.index, "baseline group")
    if small := sizes.index[sizes < least].tolist():
        raise InputError(
            f"The group {small[0]!r} is too small to model: it has fewer than {least} people "
            "with a decision. Merge it with another, or remove its rows."
        )
    return (baseline, *sorted(name for name in sizes.index if name != baseline))
