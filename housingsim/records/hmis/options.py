"""The options of an HMIS import: who is included, and what counts as a good outcome."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from housingsim.errors import InputError

_MOST_DAYS = 36_500


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """The options of `import_hmis`."""

    min_age: int = 18
    max_age: int = 24
    """Ages are completed years on the day of arrival, and both ends are included."""
    since: date | None = None
    """The first day to use. Give it if the export is incomplete before some day of its period."""
    until: date | None = None
    """The last day to use. Give it if the data stop before the export's stated end."""
    gap_days: int = 30
    """Someone who leaves unhoused and is back within this many days is in the same episode."""
    follow_up_days: int = 365
    """How many days a person must stay housed for the outcome to count as a success."""
    unknown_exit: Literal["unknown", "failure"] = "unknown"
    """The outcome of an exit whose destination was not collected."""
    rate_days: int = 365
    """Rates are measured over this many days at the end of the export."""
    min_recipients: int = 40
    """A resource with fewer known outcomes is left blank, as no effect can be learned for it."""
    score_type: str | None = None
    """The `AssessmentResultType` of the score. By default "total", or the only type there is."""
    max_score: float = 17
    score_id: str = "PersonalID"
    """The column of client ids in a separate sheet of scores."""
    score_column: str = "score"
    score_date: str | None = None
    dates: Literal["dmy", "mdy"] | None = None
    """The order of day and month, where a spreadsheet has rewritten the export's dates."""

    def __post_init__(self) -> None:
        lowest = {
            "min_age": 0,
            "max_age": self.min_age,
            "gap_days": 0,
            "follow_up_days": 0,
            "rate_days": 1,
            "min_recipients": 0,
            "max_score": 0,
        }
        for name, least in lowest.items():
            if not least <= (found := getattr(self, name)) <= _MOST_DAYS:
                raise InputError(
                    f"--{name.replace('_', '-')} is {found}, but it should be from {least} to "
                    f"{_MOST_DAYS:,}."
                )
        if self.unknown_exit not in ("unknown", "failure"):
            raise InputError(f"--unknown-exit is {self.unknown_exit!r}. Choose unknown or failure.")
