"""The records of a waiting list together with what their columns mean, as a forecast needs them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.records.columns import as_category, as_number, find_column
from housingsim.records.hmis.codes import BASELINE
from housingsim.records.hmis.episodes import is_never_listed
from housingsim.records.hmis.importing import CONFOUNDERS, CORE_COLUMNS, Imported
from housingsim.records.hmis.quality import GRAVE, NOTES
from housingsim.records.missing_answers import ANSWER_CODES
from housingsim.records.privacy import MIN_COUNT
from housingsim.twin.history import ListHistory
from housingsim.twin.observed import last_year
from housingsim.twin.options import ForecastOptions
from housingsim.twin.reading import read_history
from housingsim.twin.results import Breakdown

_USUAL_BANDS = {BASELINE: 0, "RRH": 4, "PSH": 8}
_USUAL_TOP_SCORE = 17
_NEEDED = {
    "resource": "the column of what each person got, which is blank for those still waiting",
    "baseline": "what that column says for those who left without a placement",
    "date": "the column of arrival dates",
    "days_on_list": "the column of days until each person was placed, left, or the records end",
}
_ABOUT_OUTCOMES = ("unknown-destinations", "no-scores")
"""The codes of an import's warnings that bear on effects, and not on waits."""
_SAID_BY_THE_TWIN = "arrival-unseen"
"""The twin's own warning, `wait-unknown`, says the same and what is done about it."""
_LACKS_FIRST_LIST = Notice(
    "first-list-missing",
    "This table was written by `housingsim import`, so it lacks those who were already waiting "
    "when its period began. Its early lists are too short and its early waits too brief. Give the "
    "export itself to count those people.",
)


@dataclass(frozen=True, kw_only=True)
class WaitingList:
    """A list's episodes, and the options with which `forecast` reads them."""

    records: pd.DataFrame = field(repr=False)
    """A row for each episode. An export's include those waiting or housed as its period began."""
    options: ForecastOptions
    warnings: tuple[Notice, ...]
    """What the reading of the records found that bears on waits."""
    source: Imported | pd.DataFrame = field(repr=False)

    @property
    def arrivals(self) -> pd.DataFrame:
        """The episodes to learn effects from, which are not chosen by how long they lasted."""
        return self.source.records if isinstance(self.source, Imported) else self.source

    def history(self) -> ListHistory:
        """The records as episodes. Raises `InputError` if they are not those of a list."""
        imported = self.source if isinstance(self.source, Imported) else None
        return read_history(self.records, self.options, imported)

    @property
    def counted(self) -> str | None:
        """Who is on the list, in words, if the records say."""
        if isinstance(self.source, Imported):
            return f"heads of household {self.source.options.whom}"
        return None


def is_imported(source: Imported | pd.DataFrame) -> bool:
    """Whether records are an export's, or a table that has all the columns that `import` writes."""
    return isinstance(source, Imported) or set(CORE_COLUMNS) <= set(source.columns)


def waiting_list(source: Imported | pd.DataFrame, **given: Any) -> WaitingList:
    """Make records ready for `forecast` and `study_list`. `given` are fields of `ForecastOptions`.

    An import, or the table that one wrote, needs none of them, and any that is given prevails.
    Another table needs `resource`, `baseline`, `date` and `days_on_list`.
    """
    if isinstance(source, Imported):
        parts = source.already_housed, source.already_waiting, source.records
        records = pd.concat([part for part in parts if len(part)], ignore_index=True)
        min_count = given.get("min_count", MIN_COUNT)
        from_stock = _stays_from_stock(source, min_count)
        from_exits = {name: each.mean_stay for name, each in source.turnover.items()}
        stated = {
            "since": source.start,
            "until": source.end,
            "synthetic": source.synthetic,
            "stay_days": from_exits | from_stock,
        }
        if source.options.max_score != _USUAL_TOP_SCORE:
            stated["cut_scores"] = {}
        warnings = (
            *(each for each in _cautions(source, min_count) if each.code not in _ABOUT_OUTCOMES),
            *_stock_notices(from_stock, given),
        )
    elif is_imported(source):
        records, warnings = source, (_LACKS_FIRST_LIST,)
        stated = {"synthetic": "data" in source and bool((source["data"] == "synthetic").all())}
    else:
        _require_columns(given)
        options = ForecastOptions(**given)
        return WaitingList(records=source, options=options, warnings=(), source=source)
    records = records.assign(
        never_listed=is_never_listed(records["entered_by"], records["placement"]).astype(int)
    )
    options = _options_of_import(records, stated, given)
    return WaitingList(records=records, options=options, warnings=warnings, source=source)


def with_import_warnings(
    listed: WaitingList, own: Sequence[Notice], *, outcomes: bool = True
) -> tuple[Notice, ...]:
    """A result's `own` warnings, after the grave faults of its records and before the lesser ones.

    Faults that bear only on outcomes are left out of a result that says nothing of `outcomes`.
    """
    found = list(listed.warnings)
    if outcomes and isinstance(listed.source, Imported):
        cautions = _cautions(listed.source, listed.options.min_count)
        found += [each for each in cautions if each.code in _ABOUT_OUTCOMES]
    said = {each.code for each in own} - set(ANSWER_CODES)  # Those are said for each column.
    grave = [each for each in found if each.code in GRAVE]
    lesser = [each for each in found if each.code not in (*GRAVE, *said)]
    return tuple(dict.fromkeys((*grave, *own, *lesser)))


def todays_waits(imported: Imported, min_count: int) -> tuple[int, Breakdown[float]]:
    """The days of an import's last year, and the figures that a forecast would observe in them.

    Raises `InputError` if `forecast` could not read the records.
    """
    listed = waiting_list(imported, min_count=min_count, synthetic=False)
    return last_year(listed.history(), min_count)


def varying(table: pd.DataFrame, columns: Iterable[str]) -> tuple[str, ...]:
    """Those of some columns that hold more than one value, as the table spells them."""
    names = dict.fromkeys(find_column(table, name) for name in columns)
    return tuple(name for name in names if as_category(table, name).nunique() > 1)


def _cautions(imported: Imported, min_count: int) -> list[Notice]:
    """An import's warnings that a study repeats. Technical notes stay on the import's own page."""
    warnings = imported.warnings_hiding(min_count)
    return [each for each in warnings if each.code not in (*NOTES, _SAID_BY_THE_TWIN)]


def _stays_from_stock(imported: Imported, min_count: int) -> dict[str, float]:
    """The turnover of the stock, for resources that too few of the people studied have left.

    Their own exits are better where there are enough, as the stock houses people of every age.
    """
    return {
        name: each.turnover_days
        for name, each in imported.stock.items()
        if name not in imported.turnover
        and math.isfinite(each.turnover_days)
        and each.move_outs >= min_count
    }


def _stock_notices(stays: dict[str, float], given: dict[str, Any]) -> Iterator[Notice]:
    added, stated = ({name.casefold() for name in given.get(o, ())} for o in ("add", "stay_days"))
    for change in (change for plan in given.get("plans", {}).values() for change in plan.changes):
        if change.units and not change.stay_days:
            added.add((change.like or change.resource).casefold())
    for name, days in stays.items():
        if name.casefold() in added - stated:
            message = (
                f"Too few of these people have left {name} to show how long they stay, so the "
                f"changed units turn over every {days:,.0f} days, as those in Inventory.csv do for "
                f"households of every age. Give --stay-days {name}=DAYS if you know better."
            )
            yield Notice("stay-from-inventory", message)


def _require_columns(given: dict[str, Any]) -> None:
    if missing := [name for name in _NEEDED if not given.get(name)]:
        flags = "; ".join(f"--{name.replace('_', '-')}, {_NEEDED[name]}" for name in missing)
        raise InputError(
            f"This table is not one that `housingsim import` writes, so say what it holds. Give "
            f"{flags}."
        )


def _options_of_import(
    records: pd.DataFrame, stated: dict[str, Any], given: dict[str, Any]
) -> ForecastOptions:
    """What `import` means by its columns, overruled by what is `stated` and then `given`."""
    options: dict[str, Any] = {
        "resource": "placement",
        "baseline": BASELINE,
        "date": "date",
        "days_on_list": "days_on_list",
        "person": "person",
        "never_listed": "never_listed",
        "score": "score" if as_number(records, "score").notna().any() else None,
        "by": [name for name in ("race", "gender") if as_category(records, name).notna().any()],
        "adjust_for": varying(records, (n for n in ("age", *CONFOUNDERS) if n in records)),
    }
    if given.get("score", options["score"]) == "score":
        options["cut_scores"] = _usual_bands(records)
    options |= stated | given
    # That column is blank for a rare resource, which would pass for someone still waiting.
    if find_column(records, options["resource"]) == "resource":
        options["resource"] = "placement"
    own_stays = given.get("stay_days", {})
    replaced = {name.casefold() for name in own_stays}
    measured = stated.get("stay_days", {})
    placements = set(records[find_column(records, options["resource"])])
    options["stay_days"] = {
        name: days
        for name, days in measured.items()
        if name in placements and name.casefold() not in replaced
    } | dict(own_stays)
    return ForecastOptions(**options)


def _usual_bands(records: pd.DataFrame) -> dict[str, float]:
    """The VI-SPDAT's bands for the resources that exist, if the scores look to be on its scale."""
    scores, placements = as_number(records, "score"), set(records["placement"])
    bands = {name: float(cut) for name, cut in _USUAL_BANDS.items() if name in placements}
    on_scale = scores.min() >= 0 and max(_USUAL_BANDS.values()) <= scores.max() <= _USUAL_TOP_SCORE
    return bands if on_scale and len(bands) > 1 else {}
