"""The optional files that show when a person was seen, and whether they were put on the list."""

from dataclasses import dataclass

import pandas as pd

from housingsim.errors import InputError
from housingsim.records.hmis import codes
from housingsim.records.hmis.cleaning import Cleaner

_BED_NIGHT = "200"


@dataclass(frozen=True)
class Contacts:
    """What was recorded during stays. Each table has a `day`, and its `stay` is a stay's index."""

    bed_nights: pd.DataFrame
    situations: pd.DataFrame
    """Current living situations, with HUD's `code` for each."""
    services: pd.DataFrame
    """Services other than bed nights."""
    assessments: pd.DataFrame
    prioritised: pd.Series
    """By stay: 1 if an assessment put the person on the list, 0 if all declined to, else NaN."""


def read_assessments(cleaner: Cleaner) -> pd.DataFrame:
    """Each assessment's person, day and `PrioritizationStatus`, by its id."""
    name = "Assessment.csv"
    needed = ("PersonalID", "AssessmentDate")
    rows = cleaner.table(name, "AssessmentID", needed, ("PrioritizationStatus",))
    assessments = {
        "person": rows["PersonalID"],
        "day": cleaner.days(name, rows, "AssessmentDate"),
        "prioritised": rows["PrioritizationStatus"].map(codes.PRIORITISED).astype(float),
    }
    return pd.DataFrame(assessments).set_index(rows["AssessmentID"])


def read_contacts(
    cleaner: Cleaner,
    stays: pd.DataFrame,
    assessments: pd.DataFrame | None,
    end: pd.Timestamp,
    *,
    with_services: bool,
) -> Contacts:
    """Match contacts to the stays that they fall within. A missing file gives none.

    Services.csv is often the largest file by far, so it is read only if `with_services`.
    """
    spans = stays[["enrollment", "person", "entry"]].assign(until=stays["exit"].fillna(end))
    spans = spans[~stays["kind"].isin(codes.RESOURCES)].reset_index(names="stay")

    def during(table: pd.DataFrame, key: str) -> pd.DataFrame:
        pairs = table.merge(spans, on=key)
        return pairs[pairs["day"].between(pairs["entry"], pairs["until"])]

    def read(name: str, key: str, day: str, code: str, wanted: bool = True) -> pd.DataFrame:
        if not (wanted and cleaner.archive.has(name)):
            return nothing
        try:
            rows = cleaner.table(name, key, ("EnrollmentID", day, code))
            found = {"enrollment": rows["EnrollmentID"], "day": cleaner.days(name, rows, day)}
        except InputError as error:
            raise InputError(f"{error} Or remove {name}, which is optional.") from None
        return during(pd.DataFrame(found).assign(code=rows[code]), "enrollment")

    nothing = spans[:0].assign(day=spans["entry"][:0], code="", prioritised=0.0)
    services = read("Services.csv", "ServicesID", "DateProvided", "RecordType", with_services)
    situation = "CurrentLivingSituation"
    situations = read(f"{situation}.csv", "CurrentLivingSitID", "InformationDate", situation)
    assessed = nothing
    if assessments is not None and (len(situations) or assessments["prioritised"].notna().any()):
        assessed = during(assessments, "person")
    is_night = services["code"] == _BED_NIGHT
    return Contacts(
        bed_nights=services[is_night],
        situations=situations,
        services=services[~is_night],
        assessments=assessed,
        prioritised=_prioritised(cleaner, assessed).reindex(stays.index),
    )


def _prioritised(cleaner: Cleaner, assessed: pd.DataFrame) -> pd.Series:
    answers = assessed.groupby("stay")["prioritised"].max()
    if answers.max() == 0:
        cleaner.warn(
            "nobody-prioritised",
            "No PrioritizationStatus in Assessment.csv puts anyone on the list, so the column is "
            "taken to be out of use, and everyone who arrived counts as waiting.",
        )
        return answers[:0]
    return answers
