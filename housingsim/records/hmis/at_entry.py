"""What an enrollment records about a person on the day of entry."""

import numpy as np
import pandas as pd

from housingsim.findings import DAYS_PER_YEAR
from housingsim.records.hmis import codes
from housingsim.records.hmis.cleaning import Cleaner

FIELDS = (
    "LivingSituation",
    "LOSUnderThreshold",
    "PreviousStreetESSH",
    "DateToStreetESSH",
    "TimesHomelessPastThreeYears",
    "MonthsHomelessPastThreeYears",
    "DisablingCondition",
    "FormerWardChildWelfare",
)
"""The optional columns of Enrollment.csv that are read here."""
_CHRONIC_DAYS, _CHRONIC_MONTHS, _CHRONIC_TIMES = 365, 12, 4


def known_at_entry(cleaner: Cleaner, rows: pd.DataFrame, entry: pd.Series) -> pd.DataFrame:
    """The columns that describe each enrollment's person, blank where they were not collected."""
    days = (entry - cleaner.days("Enrollment.csv", rows, "DateToStreetESSH")).dt.days
    days = days.where(days >= 0)
    situation = rows["LivingSituation"].map(codes.SITUATIONS)
    known = pd.DataFrame(
        {
            "prior_situation": situation.mask(situation == "unknown"),
            "days_homeless": days,
            "months_homeless": (days * 12 / DAYS_PER_YEAR).round(),
            "times_homeless": rows["TimesHomelessPastThreeYears"].map(codes.TIMES_HOMELESS),
            "disabled": rows["DisablingCondition"].map(codes.YES_NO),
            "foster_care": rows["FormerWardChildWelfare"].map(codes.YES_NO),
            "employed": _employed(cleaner, rows["EnrollmentID"]),
        }
    )
    came_homeless = _came_homeless(rows, known["prior_situation"])
    is_contact = rows["ProjectType"].map(codes.ROLES) == codes.Role.CONTACT
    in_transition = rows["LivingSituation"].isin(codes.TRANSITIONAL)
    return known.assign(
        chronic=_chronic(rows, known, came_homeless).astype(float),
        homeless=(came_homeless | in_transition | ~is_contact).astype(float),
    )


def _came_homeless(rows: pd.DataFrame, situation: pd.Series) -> pd.Series:
    """Whether each came from the street or a shelter, straight or after a short break elsewhere.

    HUD's short break is under 90 days in an institution, or under 7 nights anywhere else.
    """
    after_a_break = (rows["LOSUnderThreshold"] == "1") & (rows["PreviousStreetESSH"] == "1")
    came = ((situation == "homeless") | after_a_break).astype("boolean")
    return came.mask(situation.isna() & ~after_a_break)


def _chronic(rows: pd.DataFrame, known: pd.DataFrame, came_homeless: pd.Series) -> pd.Series:
    """HUD's chronic homelessness at entry, unknown only where a missing answer could decide it.

    The person is disabled and homeless, and has been homeless for a year: either without a break,
    or on four or more occasions in three years.
    """

    def at_least(values: pd.Series, least: int) -> pd.Series:
        return (values >= least).astype("boolean").mask(values.isna())

    months = rows["MonthsHomelessPastThreeYears"].map(codes.MONTHS_HOMELESS)
    repeatedly = at_least(known["times_homeless"], _CHRONIC_TIMES)
    repeatedly &= at_least(months, _CHRONIC_MONTHS)
    # As in HUD's logic, a missing start date leaves the matter to the count of occasions.
    for_a_year = repeatedly | (known["days_homeless"] >= _CHRONIC_DAYS)
    is_homeless = came_homeless | rows["ProjectType"].isin(codes.STREET_OR_SHELTER)
    chronic: pd.Series = at_least(known["disabled"], 1) & is_homeless & for_a_year
    return chronic


def _employed(cleaner: Cleaner, enrollments: pd.Series) -> pd.Series:
    name, key = "EmploymentEducation.csv", "EmploymentEducationID"
    if not cleaner.archive.has(name):
        return pd.Series(np.nan, index=enrollments.index)
    rows = cleaner.table(name, key, ("EnrollmentID", "DataCollectionStage", "Employed"))
    reasons = {
        "its enrollment is missing": ~rows["EnrollmentID"].isin(enrollments),
        "collected after entry": rows["DataCollectionStage"] != "1",
        "a second answer at entry": rows.duplicated(["EnrollmentID", "DataCollectionStage"]),
    }
    rows = cleaner.ledger.drop(name, rows, reasons)
    return enrollments.map(rows.set_index("EnrollmentID")["Employed"].map(codes.YES_NO))
