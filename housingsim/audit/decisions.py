"""Reading the decision and its prediction, so that both say yes for the same thing."""

from typing import NamedTuple

import pandas as pd

from housingsim.audit.options import AuditOptions
from housingsim.errors import InputError, match_name
from housingsim.findings import Notice
from housingsim.records.answers import flags_of, is_missing, is_yes_or_no
from housingsim.records.columns import as_category, as_outcome, as_text, kind_of
from housingsim.records.missing_answers import missing_answer_notices


class Decisions(NamedTuple):
    """Each row's decision and prediction, as numbers."""

    decision: pd.Series
    prediction: pd.Series | None
    is_reversed: bool
    """Whether a high prediction stands for the decision that is not favourable."""
    warnings: tuple[Notice, ...]


def read_decisions(table: pd.DataFrame, options: AuditOptions) -> Decisions:
    """Read the outcome and the prediction. `favourable` applies to both."""
    outcome, predicted = options.outcome, options.prediction
    if options.favourable and not _is_yes_or_no(table, options):
        return _from_categories(table, options)
    decision, is_reversed = _amounts(table, outcome), False
    warnings = missing_answer_notices(table, [outcome, predicted])
    if options.favourable:
        wanted = flags_of(_favourable(options))
        decision = decision.isin(wanted).astype(float).where(decision.notna())
        is_reversed = predicted is not None and not wanted.any()
    if is_reversed:
        message = (
            f"Column {predicted!r} is taken to predict {outcome!r} as it is recorded. As no is the "
            "favourable decision, a no or a low score there predicts the favourable one."
        )
        warnings += (Notice("prediction-reversed", message),)
    prediction = as_outcome(table, predicted) if predicted else None
    return Decisions(decision, prediction, is_reversed, warnings)


def _favourable(options: AuditOptions) -> pd.Series:
    return as_text(pd.DataFrame({"value": options.favourable}, dtype=object), "value")


def _is_yes_or_no(table: pd.DataFrame, options: AuditOptions) -> bool:
    """Whether the decision is yes or no, and `favourable` names one of those."""
    names_flags = flags_of(_favourable(options)).notna().all()
    return bool(names_flags) and is_yes_or_no(as_text(table, options.outcome))


def _amounts(table: pd.DataFrame, name: str) -> pd.Series:
    try:
        return as_outcome(table, name)
    except InputError as error:
        if kind_of(table, name) != "category":
            raise
        raise InputError(
            f"The decision {name!r} is neither yes or no nor a number. Name the values that count "
            f"as yes with --favourable. If it should be one of those: {error}"
        ) from None


def _from_categories(table: pd.DataFrame, options: AuditOptions) -> Decisions:
    values = as_category(table, options.outcome)
    yes = [match_name(each, values.cat.categories, "decision") for each in options.favourable]
    decision = values.isin(yes).astype(float).where(values.notna())
    if not options.prediction:
        return Decisions(decision, None, False, ())
    text = as_text(table, options.prediction).str.casefold()
    is_decision = text.isin([each.casefold() for each in values.cat.categories])
    is_yes = text.isin([each.casefold() for each in yes])
    is_known = is_decision | ~is_missing(text)
    if kind_of(table, options.prediction) == "category" and is_decision.any():
        if len(odd := as_text(table, options.prediction)[is_known & ~is_decision]):
            raise InputError(
                f"Column {odd.name!r}, row {odd.index[0]}: found {odd.iloc[0]!r}, which is no "
                f"decision in {values.name!r}. Spell it as that column does, or leave it blank."
            )
    elif options.threshold is not None or not (is_decision[is_known].all() and is_yes.any()):
        score = as_outcome(table, options.prediction)
        return Decisions(
            decision, score, False, missing_answer_notices(table, [options.prediction])
        )
    return Decisions(decision, is_yes.astype(float).where(is_known), False, ())
