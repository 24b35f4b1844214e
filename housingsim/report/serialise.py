"""Results as JSON and tables as CSV."""

import csv
import dataclasses
import io
import json
import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from housingsim.errors import InputError
from housingsim.records.text import read_text
from housingsim.report.page import Report, Rows

FORMAT = 1
"""Of results files. Keys are added within a format, and never removed or changed in meaning."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def fields_of(result: Any) -> dict[str, Any]:
    """The fields of a result that are for publication: those that its repr shows."""
    return {f.name: getattr(result, f.name) for f in dataclasses.fields(result) if f.repr}


def plain(value: Any) -> Any:
    """A result as JSON's own types, with None for a number that is unbounded or unknown."""
    if type(value) is float:  # Most values are, and the tests below are slow.
        return value if math.isfinite(value) else None
    if dataclasses.is_dataclass(value):
        return plain(fields_of(value))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def to_json(report: Report) -> str:
    """The report's results, with its warnings."""
    results = {"format": FORMAT, **report.results, "warnings": [*report.warnings, *report.notes]}
    if report.synthetic:
        results["synthetic"] = True
    if report.private:
        results["private"] = True
    return json.dumps(plain(results), indent=2, allow_nan=False) + "\n"


def load_results(path: str | PathLike[str]) -> dict[str, Any]:
    """The contents of a `results.json` that this or any earlier version wrote."""
    try:
        results = json.loads(read_text(Path(path)))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: this is not valid JSON: {error}.") from None
    if not isinstance(results, dict) or "format" not in results:
        raise InputError(f"{path}: this is not a results file, as it has no format.")
    if results["format"] != FORMAT:
        raise InputError(
            f"{path} has format {results['format']!r}, which needs a newer housingsim."
        )
    return results


def grid_of(rows: Rows) -> list[list[Any]]:
    """A table's header and then its rows. A missing value is None, and a list is joined as text."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    return [columns, *([_joined(plain(row.get(column))) for column in columns] for row in rows)]


def to_csv(rows: Rows) -> str:
    """A table that a spreadsheet opens with its accents intact and no text run as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_escaped, row) for row in grid_of(rows))
    return "\ufeff" + text.getvalue()


def _joined(value: Any) -> Any:
    return "; ".join(map(str, value)) if isinstance(value, list) else value


def _escaped(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + value
    return value
