"""The flags that say what the columns of records mean, and which futures of a list to forecast."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.import_flags import ImportFlags
from housingsim.cli.values import amounts, given, names
from housingsim.errors import match_name
from housingsim.records.privacy import MIN_COUNT

if TYPE_CHECKING:
    import pandas as pd


@Parameter(name="*", group="Columns (an HMIS export needs none of these)")
@dataclass(frozen=True, kw_only=True)
class ColumnFlags:
    """What the records hold."""

    resource: str | None = None
    """The column that says what each person got. On a list, blank means still waiting."""
    baseline: str | None = None
    """What effects are measured against. On a list, it means left without a placement."""
    date: str | None = None
    """The column of arrival dates."""
    days_on_list: str | None = None
    """For a waiting list, the column of days until placement, leaving, or the records' end."""
    score: str | None = None
    """The column of vulnerability scores."""
    cut_scores: str | None = None
    """The lowest score of each of today's bands, such as SO=0,RRH=4,PSH=8."""
    by: str | None = None
    """The protected attributes, comma-separated."""
    adjust_for: str | None = None
    """Further confounders: the models see them, learned rules do not."""
    person: str | None = None
    """The column of ids, where one person can have several rows."""
    min_count: int = MIN_COUNT
    """Hide smaller counts of people."""
    synthetic: bool = False
    """The records are made up: label every output so, and hide no counts."""

    def given(self) -> dict[str, Any]:
        """The flags that were given, as the library's options name them."""
        parsers = {
            "by": names,
            "adjust_for": names,
            "cut_scores": lambda text: amounts("--cut-scores", [text]),
        }
        return given(self, parsers)


@Parameter(name="*", group="Forecast")
@dataclass(frozen=True, kw_only=True)
class ForecastFlags:
    """Which futures to compare with today's practice."""

    plans: Path | None = None
    """A TOML file of plans to compare with today: a rule and dated changes, with their costs."""
    title: str | None = None
    """The community's name, for the brief and the report."""
    rules: Path | None = None
    """A TOML file of further policies."""
    add: list[str] = field(default_factory=list)
    """RESOURCE=N: units that open on the first day and then turn over. May be repeated."""
    add_yearly: list[str] = field(default_factory=list)
    """RESOURCE=N: further placements every year. May be repeated. With --monthly, just N."""
    stay_days: list[str] = field(default_factory=list)
    """RESOURCE=DAYS: the mean stay in units that open or close. By default, an export's own."""
    years: float = 3
    """How far ahead to look."""
    runs: int | None = None
    """Simulated futures for each policy."""
    never_listed: str | None = None
    """A yes-or-no column that marks those who were placed without being seen on the list."""

    def files(self) -> list[Path]:
        """The files that these flags name."""
        return [path for path in (self.plans, self.rules) if path]

    def waiting_list(
        self,
        source: "hs.Imported | pd.DataFrame",
        columns: ColumnFlags,
        importing: ImportFlags,
        seed: int,
    ) -> "hs.WaitingList":
        """The list in some records, under every flag that was given."""
        parsers = {
            "plans": hs.load_plans,
            "rules": hs.load_rules,
            "add": lambda texts: {r: _whole(n) for r, n in amounts("--add", texts).items()},
            "add_yearly": lambda texts: amounts("--add-yearly", texts),
            "stay_days": lambda texts: amounts("--stay-days", texts),
        }
        options: dict[str, Any] = columns.given() | given(self, parsers)
        options |= {"seed": seed, "years": self.years}
        for resource in () if self.plans else options.get("stay_days", ()):
            _require_added(resource, options.get("add", ()))
        if not isinstance(source, hs.Imported):  # An import has applied these already.
            options |= {"since": importing.since, "until": importing.until}
        return hs.waiting_list(source, **options)


def _require_added(resource: str, added: Iterable[str]) -> None:
    try:
        match_name(resource, added, "resource")
    except hs.InputError:
        raise hs.InputError(
            f"--stay-days for {resource} would change nothing: it sets the stay only in the units "
            f"of --add. Give --add {resource}=N too, or leave it out."
        ) from None


def _whole(number: float) -> float:
    """A number as an int if it is one. The options refuse any other, and say why."""
    return int(number) if number.is_integer() else number
