"""Checking a table of records once, and turning it into the history of a list."""

from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import EPISODE, LEFT, NO_UNIT, OWN_HOME, WAITING, Episodes
from housingsim.errors import InputError, match_name
from housingsim.findings import Notice
from housingsim.policies.columns import columns_read
from housingsim.records.columns import (
    as_category,
    as_date,
    as_flag,
    as_group,
    as_kind,
    as_number,
    find_column,
    kind_of,
)
from housingsim.records.gate import Gate, pooling_notices
from housingsim.records.hmis.codes import UNCONTROLLED
from housingsim.records.hmis.importing import Imported
from housingsim.records.missing_answers import missing_answer_notices
from housingsim.records.privacy import count_text
from housingsim.scenarios.checks import MAX_RESOURCES
from housingsim.scenarios.groups import UNKNOWN_GROUP
from housingsim.scenarios.model import Policy
from housingsim.twin.history import ListHistory
from housingsim.twin.holds import holds_of, inventories_of
from housingsim.twin.options import ForecastOptions

_HOUSED_ALONE, _TRANSFER = "housed_alone", "transfer"
_ENDING_COLUMNS = (
    *("outcome", "placement", "resource", "move_in", "wait_days", "days_on_list"),
    *("destination", "exit_date", "referred", "searching", _HOUSED_ALONE, _TRANSFER),
)
"""What `import` and HMIS call the columns that say how an episode ended."""
_MOST_GROUPS = 20
_LONGEST_WAIT = 36_500
_FEWEST_DAYS = 30
_STALE_DAYS = 31
"""Someone last seen waiting longer than this before the records end is no longer on the list."""


def read_history(
    records: pd.DataFrame, options: ForecastOptions, imported: Imported | None = None
) -> ListHistory:
    """Read the columns that the options name. Raises `InputError` if they are not a list.

    Records that came from an export have referrals, tenancies and an inventory in `imported`.
    """
    if records.empty:
        raise InputError("There are no records. The table needs a row for each episode.")
    baseline, resources, ending = _endings(records, options)
    dates = as_date(records, options.date, needed=True)
    lengths = _lengths(records, options.days_on_list)
    never_listed = np.zeros(len(records), dtype=bool)
    if options.never_listed:
        never_listed = (as_flag(records, options.never_listed) == 1).to_numpy() & (ending >= 0)
    no_wait = lengths.isna().to_numpy()
    never_listed = never_listed | no_wait & (ending >= 0)
    _require_complete(dates, lengths, no_wait & (ending == LEFT))
    last_seen = dates + pd.to_timedelta(np.floor(lengths.fillna(0)), unit="D")
    start, end = _period(dates, last_seen, ending, options)

    episodes = np.empty(len(records), EPISODE)
    episodes["person"], episodes["unit"] = _people(records, options.person), NO_UNIT
    episodes["cohort"], episodes["resource"] = np.arange(len(records)), ending
    episodes["arrived"] = np.where(never_listed, np.nan, (dates - start).dt.days)
    days = (end - start).days + 1
    episodes["ended"] = np.where(
        no_wait & (ending == WAITING), days - 1, (last_seen - start).dt.days
    )
    lost = (ending == WAITING) & (episodes["ended"] < days - 1 - _STALE_DAYS)
    episodes["resource"][lost] = LEFT
    episodes["ended"][episodes["resource"] == WAITING] = days

    found_home = _flag(records, _HOUSED_ALONE)
    episodes["unit"][(found_home == 1) & (episodes["resource"] == LEFT)] = OWN_HOME
    if find_column(records, options.resource) != "placement":
        imported = None

    score = find_column(records, options.score) if options.score else None
    in_period = (episodes["ended"] >= 0) & (np.fmin(episodes["arrived"], episodes["ended"]) < days)
    gate = Gate.of(options.least_shown, len(records), episodes["person"])
    gate = gate.counting_only(np.flatnonzero(in_period))
    own_values = _values(records, options, score)
    groups, on_groups = _groups(records, options, gate)
    history = ListHistory(
        episodes=episodes[in_period],
        values=gate.pooled(own_values),
        groups=groups,
        gate=gate,
        withheld=gate.withheld(own_values, (*resources, baseline, str(start), str(end))),
        resources=resources,
        baseline=baseline,
        score=score,
        start=start,
        days=days,
        people=episodes["person"].copy(),
        earlier_episodes=_earlier_episodes(episodes, _flag(records, _TRANSFER) == 1),
        has_ids=options.person is not None,
        knows_homes=bool(np.isin(found_home, (0, 1)).any()),
        holds=holds_of(episodes, records, imported, resources, start),
        inventories=inventories_of(imported, end),
        mean_stays={n: each.mean_stay for n, each in imported.turnover.items()} if imported else {},
        uncontrolled=tuple(
            each for each in resources if each in UNCONTROLLED and "placement" in records
        ),
    ).before(days)
    _require_enough(history)
    warnings = (
        *_on_missing_answers(records, options),
        *_notices(history, int(lost.sum()), options.least_shown),
        *pooling_notices(history.values, gate.min_count),
        *on_groups,
    )
    return replace(history, warnings=warnings)


def ending_columns(records: pd.DataFrame, options: ForecastOptions) -> set[str]:
    """The columns that say how an episode ended, going by their roles and their names."""
    found = set()
    for name in (options.resource, options.days_on_list, options.never_listed, *_ENDING_COLUMNS):
        with suppress(InputError):
            found |= {find_column(records, name)} if name else set()
    return found


def _endings(records: pd.DataFrame, options: ForecastOptions) -> tuple[str, tuple[str, ...], Ints]:
    """The baseline, the other resources, and how each episode ended."""
    given = as_category(records, options.resource)
    names = list(given.cat.categories)
    if len(names) > MAX_RESOURCES:
        raise InputError(
            f"Column {given.name!r} has {len(names):,} distinct values, and the limit is "
            f"{MAX_RESOURCES} resources. --resource names the column of what each person got."
        )
    try:
        baseline = match_name(options.baseline, names, "baseline")
    except InputError as error:
        raise InputError(
            f"{error} --baseline is the value of {given.name!r} for those who left the list "
            "without a placement."
        ) from None
    resources = tuple(name for name in names if name != baseline)
    code = {name: position for position, name in enumerate(resources)} | {baseline: LEFT}
    return baseline, resources, given.astype(object).map(code).fillna(WAITING).to_numpy(np.int64)


def _lengths(records: pd.DataFrame, column: str) -> pd.Series:
    lengths = as_number(records, column, needed=True)
    if len(wrong := lengths[(lengths < 0) | (lengths > _LONGEST_WAIT)]):
        raise InputError(
            f"Column {lengths.name!r}, row {wrong.index[0]}: found {wrong.iloc[0]:g}, but days on "
            f"the list should be from 0 to {_LONGEST_WAIT:,}. Correct it."
        )
    return lengths


def _require_complete(dates: pd.Series, lengths: pd.Series, left_undated: Bools) -> None:
    if len(undated := dates.index[dates.isna()]):
        raise InputError(
            f"Column {dates.name!r}, row {undated[0]}: the date of arrival is blank, as it is in "
            f"{len(undated):,} rows in all. Fill these in, or remove the rows."
        )
    if len(rows := lengths.index[left_undated]):
        raise InputError(
            f"Column {lengths.name!r}, row {rows[0]}: blank for someone who left, as it is in "
            f"{len(rows):,} rows in all. --days-on-list needs the days until leaving too, and not "
            "only the waits of those who were placed."
        )


def _period(
    dates: pd.Series, last_seen: pd.Series, ending: Ints, options: ForecastOptions
) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Return the first and last days that the records cover, unless the options give them.

    They start when the first wait ends, since before then a table may hold only those who stayed
    long.
    """
    start = pd.Timestamp(options.since or last_seen[ending != WAITING].min())
    if options.until:
        return start, pd.Timestamp(options.until)
    # The waits of those still waiting all run to the day on which the records were taken.
    still_waiting = last_seen[ending == WAITING].value_counts()
    if len(still_waiting) and still_waiting.iloc[0] > max(still_waiting.sum() / 2, 2):
        return start, max(still_waiting.index[0], dates.quantile(0.99, interpolation="lower"))
    return start, last_seen.max()


def _people(records: pd.DataFrame, column: str | None) -> Ints:
    """Return a number that identifies each row's person. A row with no id is a separate person."""
    own = -1 - np.arange(len(records))
    if column is None:
        return own
    codes = as_category(records, column).cat.codes.to_numpy(dtype=np.int64)
    return np.where(codes >= 0, codes, own)


def _flag(records: pd.DataFrame, column: str) -> Floats:
    """A yes-or-no column that `import` writes, or blanks if the records lack it."""
    if column not in records:
        return np.full(len(records), np.nan)
    return np.asarray(as_flag(records, column).to_numpy(dtype=float))


def _earlier_episodes(episodes: Episodes, is_transfer: Bools) -> Ints:
    """A move from one unit to another is no episode on the list, and no return to it."""
    first_seen = np.fmin(episodes["arrived"], episodes["ended"])
    in_order = episodes[~is_transfer][np.argsort(first_seen[~is_transfer], kind="stable")]
    counts = np.zeros(len(episodes), dtype=np.int64)
    counts[in_order["cohort"]] = pd.Series(0, in_order["person"]).groupby(level=0).cumcount()
    return counts


def _values(records: pd.DataFrame, options: ForecastOptions, score: str | None) -> pd.DataFrame:
    named = [find_column(records, name) for name in (*options.by, *options.adjust_for)]
    for ending in sorted(ending_columns(records, options)):
        if ending in (*named, score):
            raise InputError(
                f"Column {ending!r} says how an episode ended, and has another role too. The twin "
                "can read only what is known on arrival. If this column is, rename it."
            )
    columns = {score: as_number(records, score)} if score else {}
    columns |= {n: as_kind(records, n, kind_of(records, n)) for n in named if n != score}
    return pd.DataFrame({n: each.array for n, each in columns.items()}, index=range(len(records)))


def _groups(
    records: pd.DataFrame, options: ForecastOptions, gate: Gate
) -> tuple[pd.DataFrame, list[Notice]]:
    groups, notices = {}, []
    for name in options.by:
        labels = as_group(records, name)
        if len(labels.cat.categories) > _MOST_GROUPS and kind_of(records, name) != "category":
            labels = _in_quarters(as_number(records, name), gate)
        if (distinct := len(gate.common(labels))) > _MOST_GROUPS:
            raise InputError(
                f"--by {name} has {distinct:,} groups, and the limit is {_MOST_GROUPS}. Merge the "
                "rare ones, or give the column to --adjust-for."
            )
        labels, own = gate.grouped(labels.astype(object).fillna(UNKNOWN_GROUP))
        groups[labels.name] = pd.Categorical(labels)
        notices += own
    return pd.DataFrame(groups, index=range(len(records))), notices


def _in_quarters(numbers: pd.Series, gate: Gate) -> pd.Series:
    cuts = gate.cuts(numbers.quantile([0.25, 0.5, 0.75], interpolation="lower"), numbers)
    names = [f"{low:g} to under {high:g}" for low, high in pairwise(cuts)]
    names = [f"under {cuts[0]:g}", *names, f"{cuts[-1]:g} or more"]
    return pd.cut(numbers, [-np.inf, *cuts, np.inf], right=False, labels=names)


def _require_enough(history: ListHistory) -> None:
    if history.days < _FEWEST_DAYS or not len(history.listed):
        raise InputError(
            f"The records run from {history.start:%Y-%m-%d} to {history.end:%Y-%m-%d}. To model a "
            f"list they must cover {_FEWEST_DAYS} days at the very least, and show someone waiting."
        )


def _on_missing_answers(records: pd.DataFrame, options: ForecastOptions) -> tuple[Notice, ...]:
    names = [*options.by, *options.adjust_for]
    rules = [*options.rules.values(), *(plan.rule for plan in options.plans.values())]
    for name in sorted({n for r in rules if isinstance(r, Policy) for n in columns_read(r)}):
        with suppress(InputError):  # The rules are checked later.
            names.append(find_column(records, name))
    return missing_answer_notices(
        records, names, flags=[options.never_listed], amounts=[options.score]
    )


def _notices(history: ListHistory, lost: int, least_shown: int) -> tuple[Notice, ...]:
    notices = []
    if unseen := len(history.never_listed):
        message = (
            f"Some people, {count_text(unseen, least_shown)} in all, were placed without ever "
            "being seen waiting. They count as placed, but their wait is unknown and is in no "
            "figure. Every policy is taken to go on housing such people as now, so only the other "
            "units are offered to the list. If they did wait, add that to the records."
        )
        notices.append(Notice("wait-unknown", message))
    if lost:
        message = (
            f"People who were last seen waiting over {_STALE_DAYS} days before the records end: "
            f"{count_text(lost, least_shown)}. They count as having left when last seen. If they "
            "are still waiting, extend their days on the list to the last day."
        )
        notices.append(Notice("last-seen-waiting", message))
    return tuple(notices)
