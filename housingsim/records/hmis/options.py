"""The options of an HMIS import: who is included, and what counts as a good outcome."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

from housingsim.errors import InputError

Population: TypeAlias = Literal["youth", "adults", "families", "all"]

OLDEST = 104
"""By HUD's rule, a date of birth that makes someone older than this is wrong."""
_AGES = {"youth": (18, 24), "adults": (18, OLDEST), "families": (18, OLDEST), "all": (0, OLDEST)}
_MOST_DAYS = 36_500


class _UsualAge(int):
    """A limit on age that nobody chose, so that it follows the population."""


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """The options of `import_hmis`."""

    population: Population = "youth"
    """Heads of household aged 18 to 24, 18 or over, 18 or over with a child, or any at all."""
    min_age: int = _UsualAge(18)
    max_age: int = _UsualAge(24)
    """Completed years on the day of arrival, both ends included. By default, the population's."""
    since: date | None = None
    """The first day to use. Give it if the export is incomplete before some day of its period."""
    until: date | None = None
    """The last day to use. Give it if the data stop before the export's stated end."""
    gap_days: int = 30
    """Someone who leaves unhoused and is back within this many days is in the same episode."""
    inactive_days: int = 90
    """Where contacts are recorded, this many days without one end a stay. With 0, none is ended."""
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
        if self.population not in _AGES:
            raise InputError(f"--population is {self.population!r}. Choose {', '.join(_AGES)}.")
        for name, age in zip(("min_age", "max_age"), _AGES[self.population], strict=True):
            if isinstance(getattr(self, name), _UsualAge):
                object.__setattr__(self, name, _UsualAge(age))
        lowest = {
            "min_age": 0,
            "max_age": self.min_age,
            "gap_days": 0,
            "inactive_days": 0,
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

    @property
    def takes_any_age(self) -> bool:
        """Whether no age is ruled out, so that people of unknown age are taken too."""
        return self.min_age == 0 and self.max_age >= OLDEST

    @property
    def whom(self) -> str:
        """Which heads of household are taken, in words such as "aged 18 to 24"."""
        up_to = "or over" if self.max_age >= OLDEST else f"to {self.max_age}"
        child = " with a child" if self.population == "families" else ""
        return ("of any age" if self.takes_any_age else f"aged {self.min_age} {up_to}") + child
