"""What Export.csv says of an export: its period, its version, and whether it is whole."""

import pandas as pd

from housingsim.errors import InputError
from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.options import ImportOptions

_NAME = "Export.csv"
_UPDATED, _REPORTING_PERIOD = "1", "3"
"""HUD's codes for `ExportPeriodType`."""
_DELTA_REFRESH = "1"
"""HUD's code for `ExportDirective`."""


def read_about(cleaner: Cleaner) -> pd.DataFrame:
    """The rows of Export.csv. Raises InputError if they say that the export holds only changes."""
    optional = ("ExportDate", "CSVVersion", "SourceName", "ExportPeriodType", "ExportDirective")
    about = cleaner.rows(_NAME, ("ExportStartDate", "ExportEndDate"), optional)
    about = about[(about != "").any(axis=1)]
    period_type = about["ExportPeriodType"]
    if (period_type == _UPDATED).any():
        raise InputError(
            f"{_NAME}: ExportPeriodType is 1 (updated), so the export holds only the records that "
            "changed in its period, and would miss people, exits and returns. Export it again by "
            "reporting period (3), as a full refresh. If it does hold every record, write 3 there."
        )
    doubts = {
        "ExportPeriodType is not 3 (reporting period)": ~period_type.isin((_REPORTING_PERIOD, "")),
        "ExportDirective is 1 (delta refresh)": about["ExportDirective"] == _DELTA_REFRESH,
    }
    if found := [doubt for doubt, rows in doubts.items() if rows.any()]:
        cleaner.warn(
            "partial-export",
            f"In {_NAME}, {' and '.join(found)}. The export may hold only part of its period's "
            "records, which would bend every figure. Export it again by reporting period, as a "
            "full refresh.",
        )
    return about


def period_of(
    cleaner: Cleaner, about: pd.DataFrame, options: ImportOptions
) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last days that both the export and the options cover."""
    starts, ends, made = (
        cleaner.days(_NAME, about, column).dropna().tolist()
        for column in ("ExportStartDate", "ExportEndDate", "ExportDate")
    )
    if not starts or not ends:
        raise InputError(f"{_NAME}, row 2: ExportStartDate or ExportEndDate is blank. Fill it in.")
    if max(len(starts), len(ends)) > 1:
        cleaner.warn("several-exports", f"{_NAME} has several rows. Their shared period is used.")
    start = max(starts + ([pd.Timestamp(options.since)] if options.since else []))
    end = min(ends + made + ([pd.Timestamp(options.until)] if options.until else []))
    if start > end:
        raise InputError(
            f"The period would run from {start:%Y-%m-%d} back to {end:%Y-%m-%d}. Check --since, "
            f"--until and the dates in {_NAME}."
        )
    return start, end


def version_of(cleaner: Cleaner, about: pd.DataFrame) -> str:
    """The fiscal year of the export's format, told from Client.csv once that has been read."""
    absent = cleaner.absent["Client.csv"]
    year = "2022" if "Ethnicity" not in absent else "2024" if "Woman" not in absent else "2026"
    if not about["CSVVersion"].str.contains(year).any():
        cleaner.warn(
            "version-mismatch",
            f"The columns of Client.csv are read as FY{year}'s, though {_NAME} does not say so.",
        )
    return f"FY{year}"
