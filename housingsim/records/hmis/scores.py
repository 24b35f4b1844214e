"""Vulnerability scores, from an export's assessments or from a separate sheet."""

import pandas as pd

from housingsim.errors import InputError, match_name
from housingsim.records.columns import as_date
from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.contacts import read_assessments
from housingsim.records.hmis.episodes import off_list, to_days
from housingsim.records.hmis.options import ImportOptions
from housingsim.records.hmis.stays import Export

_RESULTS = "AssessmentResults.csv"
_SHEET = "Score sheet"
_FRESH_DAYS = 365


def scores_in_export(
    cleaner: Cleaner, export: Export, options: ImportOptions
) -> pd.DataFrame | None:
    """Each assessment's person, day and score, or None if the export has no scores."""
    results = pd.DataFrame()
    if cleaner.archive.has(_RESULTS):
        needed = ("AssessmentID", "AssessmentResultType", "AssessmentResult")
        results = cleaner.table(_RESULTS, "AssessmentResultID", needed)
    if results.empty:
        if options.score_type:
            raise InputError(f"{_RESULTS} is missing or empty. Give --scores, not --score-type.")
        return None
    types = results["AssessmentResultType"].str.casefold()
    chosen = _score_type(cleaner, sorted(set(types)), options.score_type)
    results = cleaner.ledger.drop(_RESULTS, results, {"not the score": types != chosen})
    if chosen is None:
        return None
    made = read_assessments(cleaner) if export.assessments is None else export.assessments
    found = results.join(made[["person"]].assign(day=to_days(made["day"])), on="AssessmentID")
    found = cleaner.ledger.drop(_RESULTS, found, {"its assessment is missing": found["day"].isna()})
    scores = found[["person", "day"]].assign(score=found["AssessmentResult"])
    return _usable(cleaner, _RESULTS, scores, export.clients, options)


def scores_in_sheet(
    cleaner: Cleaner, sheet: pd.DataFrame, clients: pd.Index, options: ImportOptions
) -> pd.DataFrame:
    """Read each assessment's person, day and score from a separate sheet.

    The day is NaN if the options name no column of dates.
    """
    scores = pd.DataFrame(
        {
            "person": cleaner.personal_ids(_SHEET, _column(sheet, options.score_id, "--score-id")),
            "score": _column(sheet, options.score_column, "--score-column"),
            "day": float("nan"),
        }
    )
    if options.score_date:
        dates = _column(sheet, options.score_date, "--score-date")
        scores["day"] = to_days(as_date(dates.to_frame(), str(dates.name)))
    if not scores["person"].isin(clients).any():
        raise InputError(
            f"No id in column {options.score_id!r} of the score sheet is a PersonalID in "
            "Client.csv. Name the right column with --score-id, and check for lost leading zeros."
        )
    scores = _usable(cleaner, _SHEET, scores, clients, options)
    if not options.score_date:
        conflicts = scores.drop_duplicates(["person", "score"])["person"].duplicated()
        if conflicts.any():
            raise InputError(
                f"The score sheet, row {conflicts.idxmax()}: this client has another score above. "
                "Name the column of assessment dates with --score-date."
            )
        cleaner.warn(
            "undated-scores",
            "The scores have no dates, so each stands for all of its client's episodes. One "
            "taken after a placement or a return biases the effects: give --score-date.",
        )
    return scores


def score_at_arrival(episodes: pd.DataFrame, scores: pd.DataFrame) -> pd.Series:
    """The score nearest each arrival, from a year before it up to the placement or the end.

    Of two as near, the earlier counts, and of two on one day, the higher.
    """
    pairs = episodes.reset_index(names="episode").merge(scores, on="person")
    last = off_list(pairs)
    pairs = pairs[pairs["day"].isna() | pairs["day"].between(pairs["arrived"] - _FRESH_DAYS, last)]
    pairs = pairs.assign(distance=(pairs["day"] - pairs["arrived"]).abs())
    pairs = pairs.sort_values(["distance", "day", "score"], ascending=[True, True, False])
    nearest = pairs.drop_duplicates("episode")
    return nearest.set_index("episode")["score"].reindex(episodes.index)


def _score_type(cleaner: Cleaner, types: list[str], asked: str | None) -> str | None:
    if asked:
        return match_name(asked, types, f"result type in {_RESULTS} named")
    if "total" in types:
        return "total"
    if len(types) == 1:
        cleaner.warn("score-type", f"The score is taken from the only result type, {types[0]!r}.")
        return types[0]
    cleaner.warn(
        "score-type",
        f"{_RESULTS} has several result types, such as {', '.join(map(repr, types[:8]))}. Name "
        "the score's with --score-type.",
    )
    return None


def _column(sheet: pd.DataFrame, name: str, flag: str) -> pd.Series:
    """Find a column of the score sheet by name, in any letter case.

    The error does not list the other headings: if the sheet has no header row, they are a client's
    details.
    """
    for position, found in enumerate(sheet.columns):
        if str(found).strip().casefold() == name.strip().casefold():
            return sheet.iloc[:, position]
    raise InputError(f"The score sheet has no column {name!r}. Name the right one with {flag}.")


def _usable(
    cleaner: Cleaner, name: str, scores: pd.DataFrame, clients: pd.Index, options: ImportOptions
) -> pd.DataFrame:
    scores = scores.assign(score=pd.to_numeric(scores["score"], errors="coerce").astype(float))
    reasons = {
        "its client is missing": ~scores["person"].isin(clients),
        "no date": scores["day"] == float("inf"),
        "not a number": scores["score"].isna(),
        "out of range": ~scores["score"].between(0, options.max_score),
    }
    usable = cleaner.ledger.drop(name, scores, reasons)
    if len(usable) < len(scores):
        cleaner.warn(
            "scores-dropped",
            f"{name}: some scores have no known client, no date, or no number from 0 to "
            f"{options.max_score:g} (--max-score). They are not used. Check that scale and "
            "those rows.",
        )
    return usable
