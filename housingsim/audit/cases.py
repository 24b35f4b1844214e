"""Checking an audit's table once, and turning it into typed columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats, Ints
from housingsim.audit.options import AuditOptions
from housingsim.errors import InputError, match_name
from housingsim.findings import Notice
from housingsim.records.columns import as_category, as_kind, as_number, find_column, kind_of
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
    warnings: tuple[Notice, ...]


def read_cases(table: pd.DataFrame, options: AuditOptions) -> Cases:
    """Check the table, and return its usable rows as typed columns.

    Raises `InputError` if a column has two roles, a group is too small, or the decision never
    varies.
    """
    before, after = _roles(table, options)
    attribute, decision = as_category(table, options.attribute), _decision(table, options)
    prediction = (
        typed_columns(table, [options.prediction]).iloc[:, 0] if options.prediction else None
    )
    if prediction is not None and isinstance(prediction.dtype, pd.CategoricalDtype):
        prediction = as_number(table, str(prediction.name))  # This names the cell at fault.
    known = (attribute.notna() & decision.notna()).to_numpy()
    groups = groups_of(attribute[known], str(options.baseline))
    if decision[known].nunique() < 2:
        raise InputError(
            f"The decision {decision.name!r} is the same for everyone: there is nothing to audit."
        )
    warnings = []
    if dropped := int((~known).sum()):
        count = count_text(dropped, 0 if options.synthetic else options.min_count)
        message = f"Rows with no {attribute.name} or no {decision.name} are left out: {count}."
        warnings.append(Notice("rows-dropped", message))
    used = table[known].reset_index(drop=True)
    return Cases(
        groups=groups,
        group=pd.Index(groups).get_indexer(attribute[known]).astype(np.int64),
        before=typed_columns(table[known], before).set_axis(used.index),
        after=typed_columns(table[known], after).set_axis(used.index),
        decision=decision[known].set_axis(used.index),
        prediction=None if prediction is None else prediction[known].to_numpy(),
        warnings=tuple(warnings),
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


def _decision(table: pd.DataFrame, options: AuditOptions) -> pd.Series:
    if options.favourable:
        values = as_category(table, options.outcome)
        yes = [match_name(each, values.cat.categories, "decision") for each in options.favourable]
        return values.isin(yes).astype(float).where(values.notna())
    if (kind := kind_of(table, options.outcome)) == "category":
        raise InputError(
            f"The decision {options.outcome!r} is neither yes or no nor a number. Name the values "
            "that count as yes with --favourable."
        )
    return as_kind(table, options.outcome, kind)


def groups_of(attribute: pd.Series, baseline: str) -> tuple[str, ...]:
    """Return the groups' names, baseline first. Raises `InputError` if one is too small."""
    sizes = attribute.value_counts()
    sizes = sizes[sizes > 0]
    if not 2 <= len(sizes) <= _MOST_GROUPS:
        raise InputError(
            f"{attribute.name!r} has {len(sizes):,} groups, and an audit takes from 2 to "
            f"{_MOST_GROUPS}."
        )
    baseline = match_name(baseline, sizes.index, "baseline group")
    if small := sizes.index[sizes < LEAST_GROUP].tolist():
        raise InputError(
            f"The group {small[0]!r} is too small to model: it has fewer than {LEAST_GROUP} people "
            "with a decision. Merge it with another, or remove its rows."
        )
    return (baseline, *sorted(name for name in sizes.index if name != baseline))
