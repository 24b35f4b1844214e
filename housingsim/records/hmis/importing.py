"""From an HMIS CSV export to the table that a study takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import pandas as pd

from housingsim.errors import InputError
from housingsim.findings import Notice, Progress, silent
from housingsim.records.hmis.archive import open_archive
from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.codes import BASELINE, RESOURCES, UNCONTROLLED
from housingsim.records.hmis.cohort import COHORT, select_episodes
from housingsim.records.hmis.control import with_resources
from housingsim.records.hmis.episodes import (
    EPOCH,
    NEVER,
    is_never_listed,
    off_list,
)
from housingsim.records.hmis.events import (
    EVENTS,
    NO_EVENTS,
    Referrals,
    count_referrals,
    read_events,
)
from housingsim.records.hmis.flows import Flows, Turnover, measure_flows, measure_turnover
from housingsim.records.hmis.holds import find_holds, with_dates, with_referrals
from housingsim.records.hmis.inventory import INVENTORY, Stock, measure_stock, read_inventory
from housingsim.records.hmis.ledger import Account
from housingsim.records.hmis.optional import OptionalFile, optional_files, read_if_usable
from housingsim.records.hmis.options import ImportOptions
from housingsim.records.hmis.quality import GRAVE, QualityCheck, check_quality, gravest_first
from housingsim.records.hmis.scores import score_at_arrival, scores_in_export, scores_in_sheet
from housingsim.records.hmis.stays import read_export
from housingsim.records.privacy import MIN_COUNT
from housingsim.result import Result

_AT_ARRIVAL = (
    "earlier_episodes",
    "household_size",
    "prior_situation",
    "months_homeless",
    "times_homeless",
    "disabled",
    "foster_care",
    "employed",
)
CONFOUNDERS = (*_AT_ARRIVAL, "chronic", "veteran")
CORE_COLUMNS = (
    *("person", "date", "score", "age", "race", "gender", *_AT_ARRIVAL, "entered_by"),
    *("placement", "resource", "move_in", "wait_days", "outcome", "days_on_list"),
)
"""The columns by which a table is known as an import's, whichever version wrote it."""
COLUMNS = (
    *CORE_COLUMNS,
    "days_homeless",
    "chronic",
    "veteran",
    *("referred", "searching", "transfer", "housed_alone"),
)
_TEXT_COLUMNS = (
    "person",
    "race",
    "gender",
    "prior_situation",
    "entered_by",
    "placement",
    "resource",
)
_NOTABLE_SHARE = 0.1


@dataclass(frozen=True)
class Counts:
    """The rows of each file after cleaning, before people are selected by age or role."""

    clients: int
    enrollments: int
    exits: int


@dataclass(frozen=True, kw_only=True)
class Imported(Result):
    """An export as records. Its counts are exact; its report hides the small ones."""

    records: pd.DataFrame = field(repr=False)
    """A row for each episode of a head of household, and each `transfer`, in order of arrival."""
    counts: Counts
    accounts: Mapping[str, Account]
    flows: Flows
    version: str
    start: date
    end: date
    options: ImportOptions
    synthetic: bool
    warnings: tuple[Notice, ...]
    """The gravest first, and technical notes last."""
    already_waiting: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    """Like `records`, for those who arrived before `start` and were still on the list that day."""
    already_housed: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    """Like `records`, for those placed before `start` who were still tenants that day."""
    holds: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    """A row for each time that someone in those three tables held a unit of a `resource`.

    `person`, `earlier_episodes` and `date` name their row. `referred`, `moved_in` and `ended` are
    dates, blank for what has not happened. A hold that ended with no move-in is a failed referral.
    """
    uncontrolled: tuple[str, ...] = ()
    """The resources that the list does not hand out."""
    turnover: Mapping[str, Turnover] = field(default_factory=dict)
    """For each resource with enough exits in the period, how long people stay."""
    export: Path = Path("export.zip")
    """The zip or folder that was read."""
    checks: tuple[QualityCheck, ...] = field(default=(), repr=False)
    referrals: Mapping[str, Referrals] = field(default_factory=dict)
    stock: Mapping[str, Stock] = field(default_factory=dict)
    optional_files: Mapping[str, OptionalFile] = field(default_factory=dict, repr=False)

    def warnings_hiding(self, min_count: int) -> tuple[Notice, ...]:
        """`warnings`, with no share from which a count under `min_count` would follow."""
        reworded = {each.code: each.notice(min_count) for each in self.checks}
        return tuple(reworded.get(each.code, each) for each in self.warnings)


def import_hmis(
    export: str | Path,
    options: ImportOptions | None = None,
    *,
    scores: pd.DataFrame | None = None,
    progress: Progress = silent,
) -> Imported:
    """Read an export, a zip or a folder. A sheet of `scores` replaces the export's own."""
    options = options or ImportOptions()
    progress("Reading the export")
    with open_archive(Path(export)) as archive:
        cleaner = Cleaner(archive, options.dates, progress)
        cleaned = read_export(cleaner, options)
        if scores is None:
            assessed = scores_in_export(cleaner, cleaned, options)
        else:
            assessed = scores_in_sheet(cleaner, scores, cleaned.clients, options)
        lots = read_if_usable(cleaner, INVENTORY, lambda: read_inventory(cleaner), None)
        cleaned = replace(cleaned, stays=with_resources(cleaner, cleaned.stays, lots))
        events = read_if_usable(cleaner, EVENTS, lambda: read_events(cleaner), NO_EVENTS)
    progress("Finding episodes")
    everyone, cohort = select_episodes(cleaner, cleaned, options)
    first, last = (cleaned.start - EPOCH).days, (cleaned.end - EPOCH).days
    holds = find_holds(everyone, cleaned.stays, events, last)
    cohort = with_referrals(cohort, holds)
    stock = {} if lots is None else measure_stock(lots, cleaned.stays, holds, first, last)
    referrals = count_referrals(events, cohort, first, last)
    checks = check_quality(cleaned.stays, cohort, first, last, needs_ages=not options.takes_any_age)
    faults = [each.notice(MIN_COUNT) for each in checks if each.fails]
    # Of those who arrived before the export's period, it holds only the ones who stayed long.
    is_early = cohort["entry"] < cleaned.start
    reasons = {"the episode began before the period": is_early & (cohort["transfer"] == 0)}
    cleaner.ledger.drop(COHORT, cohort, reasons)
    episodes = cohort[~is_early]
    if episodes.empty:
        causes = "".join(f" {each.message}" for each in faults if each.code in GRAVE)
        raise InputError(
            f"No head of household {options.whom} arrived from "
            f"{cleaned.start:%Y-%m-%d} to {cleaned.end:%Y-%m-%d}. Check --population, --min-age "
            f"and --max-age.{causes}"
        )
    rare = _rare_resources(cleaner, episodes, options)
    records = _records(episodes, assessed, rare, last)
    _warn_of_biases(cleaner, records)
    already_waiting = cohort[(cohort["arrived"] < first) & (off_list(cohort) >= first)]
    stayed = holds["episode"][(holds["moved_in"] < first) & (holds["ended"] >= first)]
    already_housed = cohort[cohort.index.isin(stayed)]
    seen = pd.concat([each["placement"] for each in (already_housed, already_waiting, episodes)])
    holds = holds[holds["episode"].isin(seen.index)]
    resources = {*seen.unique(), *holds["resource"].unique()}
    recently = max(last - options.rate_days + 1, int(episodes["arrived"].min()))
    never_listed = is_never_listed(cohort["kind"], cohort["placement"])
    accounts = cleaner.ledger.accounts
    return Imported(
        records=records,
        counts=Counts(*(accounts[f"{name}.csv"].kept for name in ("Client", "Enrollment", "Exit"))),
        accounts=accounts,
        flows=measure_flows(cohort, recently, last, never_listed),
        version=cleaned.version,
        start=cleaned.start.date(),
        end=cleaned.end.date(),
        options=options,
        synthetic=cleaned.is_synthetic,
        warnings=gravest_first((*faults, *cleaner.notices)),
        already_waiting=_records(already_waiting, assessed, rare, last),
        already_housed=_records(already_housed, assessed, rare, last),
        holds=with_dates(holds),
        uncontrolled=tuple(name for name in UNCONTROLLED if name in resources),
        turnover=measure_turnover(cohort, first, last),
        export=Path(export),
        checks=checks,
        referrals=referrals,
        stock=stock,
        optional_files=optional_files(
            cleaner, {**cleaned.used, EVENTS: referrals, INVENTORY: stock}
        ),
    )


def _rare_resources(cleaner: Cleaner, episodes: pd.DataFrame, options: ImportOptions) -> list[str]:
    known = episodes.groupby("placement")["outcome"].count().drop(BASELINE, errors="ignore")
    rare: list[str] = known.index[known < options.min_recipients].tolist()
    if rare:
        cleaner.warn(
            "rare-resource",
            f"Fewer than {options.min_recipients} outcomes are known for each of: "
            f"{', '.join(rare)}. Those rows have a placement but no resource. Widen the ages, "
            "or lower --min-recipients.",
        )
    return rare


def _records(
    episodes: pd.DataFrame, scores: pd.DataFrame | None, rare: list[str], last_day: int
) -> pd.DataFrame:
    placement = episodes["placement"]
    wait = (episodes["placed"] - episodes["arrived"]).where(episodes["placed"] < NEVER)
    records = episodes.assign(
        date=episodes["entry"],
        score=float("nan") if scores is None else score_at_arrival(episodes, scores),
        entered_by=episodes["kind"],
        resource=placement.mask(placement.isin(rare)),
        move_in=episodes["entry"] + pd.to_timedelta(wait, unit="D"),
        referred=EPOCH + pd.to_timedelta(episodes["referred"], unit="D"),
        wait_days=wait.mask(episodes["transfer"] == 1),
        housed_alone=(episodes["housed"] < NEVER).astype(float).where(placement == BASELINE),
        days_on_list=off_list(episodes).clip(upper=last_day) - episodes["arrived"],
    )[list(COLUMNS)]
    numbers = [
        name for name in COLUMNS if name not in (*_TEXT_COLUMNS, "date", "move_in", "referred")
    ]
    records = records.astype(dict.fromkeys(numbers, float))
    return records.sort_values(["date", "person", "earlier_episodes"], ignore_index=True)


def _warn_of_biases(cleaner: Cleaner, records: pd.DataFrame) -> None:
    placed = records[records["placement"].isin(RESOURCES) & (records["transfer"] == 0)]
    unplaced = records[records["placement"] == BASELINE]
    if records["score"].isna().all():
        cleaner.warn(
            "no-scores",
            "No record has a score. If scores decided who was housed, effects learned without "
            "them are confounded. Give a sheet of them with --scores.",
        )
    if unplaced["outcome"].isna().mean() - placed["outcome"].isna().mean() > _NOTABLE_SHARE:
        cleaner.warn(
            "outcomes-missing-unevenly",
            f"Outcomes are unknown far more often under {BASELINE} than with housing. Study the "
            "records with and without --unknown-exit failure to see how much rests on that.",
        )
